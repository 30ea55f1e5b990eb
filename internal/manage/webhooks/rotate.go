package webhooks

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/patch"
)

const usualGraceSeconds = 24 * 60 * 60

// WebhookRotation says how to replace a webhook's secret.
type WebhookRotation struct {
	GraceSeconds patch.Field[int64] `json:"grace_seconds,omitzero" doc:"How long messages are signed with the old secret too. By default a day."`
}

// Rotate gives a webhook a new secret. It has one old secret at most, so this ends any earlier grace period.
func (s *Service) Rotate(ctx context.Context, c access.Caller, id string, in WebhookRotation) (*WebhookView, error) {
	return s.change(ctx, c, id, func(w *manage.Change, before *access.Webhook) (_ *WebhookView, err error) {
		seconds := int64(usualGraceSeconds)
		in.GraceSeconds.Assign(&seconds)
		h := new(*before)
		if h.GraceEndsAt, err = keys.GraceEnd(w.Now, seconds); err != nil {
			return nil, err
		}
		h.PreviousSealed = before.Sealed
		value, err := giveSecret(w, h)
		if err != nil {
			return nil, err
		}
		if err := Save(w, "rotate", before, h); err != nil {
			return nil, err
		}
		return viewWithSecret(w, h, value)
	})
}
