package manage

import (
	"context"
	"errors"

	"github.com/keyward/keyward/internal/access"
)

// bulk is the most objects that one transaction of background work touches, so that a revoke never
// waits long behind it.
const bulk = 1000

// Housekeep does the work that comes due with time. Any node may run it at any moment.
func (s *Service) Housekeep(ctx context.Context) error {
	return errors.Join(
		s.sweepKeys(ctx),
		s.renewSigningKey(ctx),
		s.do(ctx, access.System, access.NeedOperator, (*change).dropRetiredSigningKeys),
		s.do(ctx, access.System, access.NeedOperator, func(w *change) error {
			if err := w.tx.DropExpiredSignIns(w.ctx, w.Now); err != nil {
				return err
			}
			return w.tx.PruneLog(w.ctx)
		}),
	)
}

// sweepKeys removes minted keys a day after they expire, and the keys of deleted organizations.
func (s *Service) sweepKeys(ctx context.Context) error {
	for ctx.Err() == nil {
		swept, err := write(ctx, s, access.System, access.NeedOperator, func(w *change) (int, error) {
			swept, err := w.tx.SweepKeys(w.ctx, w.Now.AddDays(-1), bulk)
			if err != nil || swept == 0 {
				return 0, err
			}
			return swept, w.record(access.Ref{Kind: access.KindKey}, "sweep", nil, map[string]int{"removed": swept})
		})
		if err != nil || swept < bulk {
			return err
		}
	}
	return nil
}
