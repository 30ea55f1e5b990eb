package reports

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// FinishErasing removes, a short change at a time, what purges have left of long histories.
func (s *Service) FinishErasing(ctx context.Context) error {
	for {
		erasing, err := s.Store.Erasing(ctx)
		if err != nil {
			return err
		}
		if !erasing {
			return nil
		}
		err = s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error {
			return w.Tx.ContinueErasing(w.Ctx)
		})
		if err != nil {
			return err
		}
	}
}
