package keys

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// Sweep removes minted keys a day after they expire, and the keys of deleted organizations.
func (s *Service) Sweep(ctx context.Context) (err error) {
	for more := true; more && err == nil && ctx.Err() == nil; {
		more, err = manage.Write(ctx, s.Gate, access.System, access.NeedOperator, sweepSome)
	}
	return err
}

func sweepSome(w *manage.Change) (more bool, err error) {
	const few = 20
	removed := 0
	for more = true; more && (removed == 0 || w.HasTime()); {
		swept, err := w.Tx.SweepKeys(w.Ctx, w.Now.AddDays(-1), few)
		if err != nil {
			return false, err
		}
		removed += swept
		more = swept == few
	}
	if removed == 0 {
		return false, nil
	}
	return more, w.Record(access.Ref{Kind: access.KindKey}, "sweep", nil, map[string]int{"removed": removed})
}
