package webhooks

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// The values of a webhook's status.
const (
	Active   = "active"
	Failing  = "failing"
	Disabled = "disabled"
)

// WebhookView is a webhook as the API shows it.
type WebhookView struct {
	access.Webhook
	Status        string      `json:"status" enum:"active,failing,disabled"`
	FailingSince  access.Time `json:"failing_since" nullable:"true" doc:"The first failure that no success has followed."`
	LastSuccessAt access.Time `json:"last_success_at" nullable:"true"`
	MissedSince   access.Time `json:"missed_since" nullable:"true" doc:"When it has been disabled, or a message was given up: the time to replay from."`
	Waiting       int64       `json:"waiting" doc:"The messages that are queued or being retried, as far as 100,000."`
	Replaying     bool        `json:"replaying" doc:"A replay has more events to queue."`
	Secret        string      `json:"secret,omitempty" doc:"Only in the answers that create the webhook and rotate its secret."`

	// oldest is the time of the first event that waits.
	oldest access.Time
}

func viewOf(ctx context.Context, r store.Reader, h *access.Webhook, now access.Time) (*WebhookView, error) {
	f, err := r.Feed(ctx, h.ID)
	if err != nil {
		return nil, err
	}
	view := &WebhookView{
		Webhook: *h, Status: Active, FailingSince: f.FailingSince, LastSuccessAt: f.LastSuccessAt,
		MissedSince: f.MissedSince, Replaying: f.Replaying(),
	}
	if now >= h.GraceEndsAt {
		view.GraceEndsAt = 0
	}
	if !h.Enabled {
		view.Status = Disabled
	} else if f.FailingSince != 0 {
		view.Status = Failing
	}
	view.Waiting, view.oldest, err = r.WebhookBacklog(ctx, h.ID)
	return view, err
}

func viewWithSecret(w *manage.Change, h *access.Webhook, value secret.Value) (*WebhookView, error) {
	view, err := viewOf(w.Ctx, w.Tx.Reader, h, w.Now)
	if err != nil {
		return nil, err
	}
	view.Secret = value.Reveal()
	return view, nil
}

func (s *Service) views(ctx context.Context, all []*access.Webhook) (views []*WebhookView, err error) {
	views = make([]*WebhookView, len(all))
	for i := 0; i < len(all) && err == nil; i++ {
		views[i], err = viewOf(ctx, s.Store.Reader, all[i], access.At(s.Now()))
	}
	return views, err
}

// Get reads a webhook.
func (s *Service) Get(ctx context.Context, c access.Caller, id string) (*WebhookView, error) {
	h, err := s.read(c, id)
	if err != nil {
		return nil, err
	}
	return viewOf(ctx, s.Store.Reader, h, access.At(s.Now()))
}

// List lists the webhooks.
func (s *Service) List(ctx context.Context, c access.Caller, p paging.Page) (*paging.List[*WebhookView], error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (list paging.Listed[*WebhookView], err error) {
		stored, err := s.Store.Webhooks(ctx, page)
		if err == nil {
			list.Next = stored.Next
			list.Items, err = s.views(ctx, stored.Items)
		}
		return list, err
	}, paging.Same)
}

// WebhookHealth sums up how the webhooks are faring.
type WebhookHealth struct {
	// Disabled counts those that Keyward has disabled, and not the operator.
	Endpoints, Failing, Disabled int
	// Waiting counts the messages of the enabled ones. Oldest is the time of the first of their events, or 0.
	Waiting int64
	Oldest  access.Time
}

// Health tells how the webhooks are faring.
func (s *Service) Health(ctx context.Context, c access.Caller) (health WebhookHealth, err error) {
	all, err := manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) ([]*access.Webhook, error) {
		return a.State.Webhooks(), nil
	})
	if err != nil {
		return health, err
	}
	views, err := s.views(ctx, all)
	if err != nil {
		return health, err
	}
	health.Endpoints = len(views)
	for _, view := range views {
		if view.Status == Failing {
			health.Failing++
		}
		if view.DisabledReason != "" {
			health.Disabled++
		}
		if view.Enabled {
			health.Waiting, health.Oldest = health.Waiting+view.Waiting, health.Oldest.Clip(view.oldest)
		}
	}
	return health, nil
}
