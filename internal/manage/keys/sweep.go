package keys

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// Sweep removes minted keys a day after they expire, and the keys of deleted organizations.
func (s *Service) Sweep(ctx context.Context) error {
	for ctx.Err() == nil {
		swept, err := manage.Write(ctx, s.Gate, access.System, access.NeedOperator, func(w *manage.Change) (int, error) {
			swept, err := w.Tx.SweepKeys(w.Ctx, w.Now.AddDays(-1), manage.Batch)
			if err != nil {
				return 0, err
			}
			if swept == 0 {
				return 0, nil
			}
			return swept, w.Record(access.Ref{Kind: access.KindKey}, "sweep", nil, map[string]int{"removed": swept})
		})
		if err != nil {
			return err
		}
		if swept < manage.Batch {
			return nil
		}
	}
	return nil
}
