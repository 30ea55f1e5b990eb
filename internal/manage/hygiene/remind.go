package hygiene

import (
	"context"
	"fmt"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/store"
)

const reminderRetry = time.Hour

// reminderDays is how long before a key's expiry its owner is mailed, the latest first.
var reminderDays = []int{1, 7}

// RemindOwners mails those whose keys are about to expire. A reminder is taken on in the store
// before it is sent, so however many nodes run this, and however often, it goes out once.
func (s *Service) RemindOwners(ctx context.Context) error {
	if s.Mail == nil {
		return nil
	}
	nearer := 0
	for _, days := range reminderDays {
		for more := true; more && ctx.Err() == nil; {
			var err error
			if more, err = s.remindNext(ctx, days, nearer); err != nil {
				return err
			}
		}
		nearer = days
	}
	return nil
}

// remindNext sends one reminder, passing over keys that have nobody to tell.
func (s *Service) remindNext(ctx context.Context, days, nearer int) (more bool, err error) {
	due := func(r store.Reader, now access.Time, limit int) ([]*store.KeyRow, error) {
		return r.DueReminders(ctx, days, now.AddDays(nearer), now, limit)
	}
	first, err := due(s.Store.Reader, access.At(s.Now()), 1)
	if err != nil {
		return false, err
	}
	if len(first) == 0 {
		return false, nil
	}
	var key *store.KeyRow
	var message mail.Message
	err = s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error {
		rows, err := due(w.Tx.Reader, w.Now, 100)
		for i := 0; err == nil && key == nil && i < len(rows); i++ {
			var to string
			if to, err = contact(w, rows[i]); to != "" {
				key, message = rows[i], s.reminder(to, rows[i], w.State.Tenant(rows[i].OrgID))
			}
			if err == nil {
				err = w.Tx.SetReminder(w.Ctx, rows[i], days, 0)
			}
		}
		return err
	})
	if err != nil {
		return true, err
	}
	if key == nil || s.Send(ctx, message) == mail.Sent {
		return true, nil
	}
	return true, s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error {
		return w.Tx.SetReminder(w.Ctx, key, days, w.Now.Add(reminderRetry))
	})
}

func (s *Service) reminder(to string, k *store.KeyRow, t *access.Tenant) mail.Message {
	return mail.Message{
		To: to, Subject: fmt.Sprintf("Your API key “%s” expires on %s", k.Name, k.ExpiresAt.UTC().Format("2 January")),
		Before: []string{
			fmt.Sprintf("The API key “%s” (%s…) of %s expires on %s.",
				k.Name, k.Prefix, t.Name, k.ExpiresAt.UTC().Format(mail.TimeFormat)),
			"If it is still needed, extend or replace it before then. An expired key cannot be brought back.",
		},
		Button: "See your keys", URL: s.BaseURL + "/",
	}
}
