package webhooks

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/store"
	"github.com/keyward/keyward/internal/webhook"
)

// Why says, as the end of a sentence, why Keyward has disabled a webhook.
func Why(reason access.Optional) string {
	if reason == webhook.Gone {
		return "it answered 410 Gone"
	}
	return "it accepted no message for three days"
}

// disable tells the operator by the log, by an event and by mail to the super admins.
func (s *Service) disable(ctx context.Context, judged *access.Webhook, reason string) error {
	return s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error {
		before := w.State.Webhook(judged.ID)
		if before == nil || !before.Enabled || before.UpdatedAt != judged.UpdatedAt {
			return nil
		}
		h := new(*before)
		h.Enabled, h.DisabledReason = false, access.Optional(reason)
		if err := Save(w, "disable", before, h); err != nil {
			return err
		}
		w.Afterwards(func(context.Context) {
			s.Log.Error("a webhook has been disabled; mend its endpoint, enable it, and replay what it missed",
				"webhook", h.ID, "reason", Why(h.DisabledReason))
		})
		admins, err := w.Tx.SuperAdmins(w.Ctx, paging.Window{Limit: 50})
		if err != nil {
			return err
		}
		for _, p := range admins.Items {
			if p.Email == "" {
				continue
			}
			if err := s.Post(w, s.letter(string(p.Email), h)); err != nil && !mailqueue.TurnedAway(err) {
				return err
			}
		}
		return nil
	})
}

func (s *Service) letter(to string, h *access.Webhook) mailqueue.Letter {
	message := mail.Message{
		To: to, Subject: "A webhook has been disabled",
		Before: []string{
			fmt.Sprintf("No more events are sent to %s, because %s.", h.URL, Why(h.DisabledReason)),
			"Once the endpoint works again, enable the webhook and replay what it missed.",
		},
		Button: "See the webhook", URL: s.BaseURL + "/instance/webhooks/" + h.ID,
	}
	return mailqueue.Letter{Message: message, Kind: store.WebhookMail, ExpiresAt: h.UpdatedAt.AddDays(7)}
}
