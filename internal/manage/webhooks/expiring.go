package webhooks

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/store"
)

// noticeDays is how long before a key's expiry the event comes.
const noticeDays = 7

// noticeExpiries marks a key in the change that gives notice of it, so however many nodes run this, and however
// often, there is one event for each expiry.
func (s *Service) noticeExpiries(ctx context.Context) error {
	if !s.Replica.Peek().AskedFor(access.EventExpiring) {
		return nil
	}
	now := access.At(s.Now())
	for after := (store.Expiring{ExpiresAt: now + 1}); ; {
		due, err := s.Store.UnnoticedExpiries(ctx, after, now.AddDays(noticeDays), manage.Batch)
		if err != nil || len(due) == 0 {
			return err
		}
		after = due[len(due)-1]
		if _, err := inTurns(ctx, s, due, noticeExpiry); err != nil {
			return err
		}
	}
}

func noticeExpiry(w *manage.Change, e store.Expiring) error {
	k := w.State.Key(e.KeyID)
	if k == nil || k.ExpiresAt != e.ExpiresAt || k.Ended(w.Now) || w.State.Tenant(k.OrgID) == nil {
		return nil
	}
	mark := store.NoticeMark{Subject: k.ID, Type: access.EventExpiring, OrgID: k.OrgID, KeyID: k.ID, Ends: k.ExpiresAt}
	marks, err := w.Tx.NoticeMarks(w.Ctx, []string{k.ID})
	if err != nil || marks[[2]string{mark.Subject, mark.Type}].Ends == mark.Ends {
		return err
	}
	row, err := w.Tx.Key(w.Ctx, k.OrgID, k.ID)
	if err != nil {
		return err
	}
	if err := w.Tx.SetNoticeMark(w.Ctx, mark); err != nil {
		return err
	}
	return w.As(w.Caller, w.State.Tenant(k.OrgID)).Notice(mark.Type, k.ID, keys.ViewOf(row, w.Now))
}

// inTurns works through a list in as many short changes as that takes. After a failure it returns what is left.
func inTurns[T any](ctx context.Context, s *Service, list []T, work func(*manage.Change, T) error) ([]T, error) {
	for len(list) > 0 && ctx.Err() == nil {
		done, err := manage.Write(ctx, s.Gate, access.System, access.NeedOperator,
			func(w *manage.Change) (n int, err error) {
				for ; err == nil && n < len(list) && (n == 0 || w.HasTime()); n++ {
					err = work(w, list[n])
				}
				return n, err
			})
		if err != nil {
			return list, err
		}
		list = list[done:]
	}
	return list, ctx.Err()
}
