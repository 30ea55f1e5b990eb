package hygiene

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/store"
)

const (
	// remindersRead are found at a time, outside the store's lock, and remindersTaken are queued in one change.
	remindersRead  = 5000
	remindersTaken = 25
)

// reminderDays is how long before a key's expiry its owner is mailed, the latest first.
var reminderDays = []int{1, 7}

// RemindOwners queues mail for those whose keys are about to expire. A reminder is taken on in the change
// that queues it, so however many nodes run this, and however often, it goes out once.
func (s *Service) RemindOwners(ctx context.Context) error {
	if s.Mail == nil {
		return nil
	}
	// An organization whose queue is full is passed over, and keeps its reminders for a later run.
	full := map[string]bool{}
	now, nearer := access.At(s.Now()), 0
	for _, days := range reminderDays {
		for after := (store.Reminder{Days: days, ExpiresAt: now.AddDays(nearer) + 1}); ; {
			due, err := s.Store.DueReminders(ctx, after, now, remindersRead)
			if err != nil {
				return err
			}
			if len(due) == 0 {
				break
			}
			after = due[len(due)-1]
			if err := s.remindAll(ctx, due, full); err != nil {
				return err
			}
		}
		nearer = days
	}
	return nil
}

func (s *Service) remindAll(ctx context.Context, due []store.Reminder, full map[string]bool) error {
	for batch := range slices.Chunk(due, remindersTaken) {
		if !slices.ContainsFunc(batch, func(r store.Reminder) bool { return !full[r.OrgID] }) {
			continue
		}
		err := s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error {
			for _, r := range batch {
				if full[r.OrgID] {
					continue
				}
				if err := s.remind(w, r); errors.Is(err, mailqueue.ErrFull) {
					full[r.OrgID] = true
				} else if err != nil {
					return err
				}
			}
			return nil
		})
		if err := errors.Join(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// remind takes a reminder on. It sends nothing if there is nobody to tell, or they have had too many.
func (s *Service) remind(w *manage.Change, r store.Reminder) error {
	k := w.State.Key(r.KeyID)
	if k == nil || k.ExpiresAt != r.ExpiresAt {
		return nil
	}
	if taken, err := w.Tx.ReminderTaken(w.Ctx, r, w.Now); err != nil || taken {
		return err
	}
	to, err := contact(w, k)
	if err == nil && to != "" && !k.Ended(w.Now) {
		err = s.Post(w, s.reminder(to, k, r.Prefix, w.State.Tenant(k.OrgID)))
	}
	if err != nil && !errors.Is(err, mailqueue.ErrThrottled) {
		return err
	}
	return w.Tx.TakeReminder(w.Ctx, r)
}

func (s *Service) reminder(to string, k *access.Key, prefix string, t *access.Tenant) mailqueue.Letter {
	message := mail.Message{
		To: to, Subject: "One of your API keys expires on " + k.ExpiresAt.UTC().Format("2 January"),
		Before: []string{
			fmt.Sprintf("The API key “%s” (%s…) in “%s” expires on %s.",
				k.Name, prefix, t.Name, k.ExpiresAt.UTC().Format(mail.TimeFormat)),
			"If you still need it, change its expiry date or replace it before then. An expired key cannot be restored.",
		},
		Button: "See your keys", URL: s.BaseURL + "/",
	}
	return mailqueue.Letter{
		Message: message, Kind: store.ReminderMail, OrgID: k.OrgID, KeyID: k.ID, ExpiresAt: k.ExpiresAt,
	}
}
