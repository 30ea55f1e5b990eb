// Package webhooks is the operator's endpoints, and the events that no change causes: keys that are about to expire,
// and quotas that are running out. Package webhook does the delivering.
package webhooks

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
	"github.com/keyward/keyward/internal/webhook"
)

// mostWebhooks bounds the sockets and the writes that one event can cost.
const mostWebhooks = 20

// Service is the operations on webhooks.
type Service struct {
	*manage.Gate
	Dispatcher *webhook.Dispatcher
	// Unnoticed counts the events that this node has left out, because their organization had caused too many.
	Unnoticed atomic.Int64

	// milestones have been taken from the quotas, and wait for NoticeQuotas, which holds noticing.
	noticing   sync.Mutex
	milestones []quota.Milestone
}

// New builds the operations around a gate.
func New(gate *manage.Gate) *Service {
	s := &Service{Gate: gate}
	s.Dispatcher = webhook.New(webhook.Options{
		Store: gate.Store, Replica: gate.Replica, Master: gate.Master, Now: gate.Now, Log: gate.Log, Disable: s.disable,
	})
	return s
}

// WebhookChanges are the fields of a webhook that can change.
type WebhookChanges struct {
	URL         patch.Field[string]   `json:"url,omitzero"`
	Description patch.Field[string]   `json:"description,omitzero"`
	Events      patch.Field[[]string] `json:"events,omitzero" doc:"Types such as api_key.revoke, or patterns such as api_key.*. By default *, which is all but sign-ins and sessions."`
	Enabled     patch.Field[bool]     `json:"enabled,omitzero" doc:"What happens while it is disabled is sent only by a replay."`
}

// NewWebhook describes a webhook to create.
type NewWebhook struct {
	URL string `json:"url" example:"https://billing.example.com/keyward"`
	WebhookChanges
}

// Blank is a webhook with the defaults, and no secret yet.
func Blank(url string, now access.Time) access.Webhook {
	return access.Webhook{
		ID: secret.NewID("wh"), URL: url, Events: []string{access.EveryEvent}, Enabled: true, CreatedAt: now,
	}
}

// Apply works out a webhook after the changes.
func (in *WebhookChanges) Apply(state *access.State, h access.Webhook) (_ *access.Webhook, err error) {
	in.URL.Assign(&h.URL)
	in.Description.Assign(&h.Description)
	if in.Enabled.Assign(&h.Enabled); h.Enabled {
		h.DisabledReason = ""
	}
	if in.Events.Given {
		h.Events, err = access.ParseEvents("events", in.Events.Value)
	}
	err = cmp.Or(access.CheckWebhookURL("url", h.URL),
		access.CheckText("description", h.Description, access.MaxName), err)
	if other := state.WebhookAt(h.URL); err == nil && other != nil && other.ID != h.ID {
		err = manage.Exists("url", "a webhook with this URL")
	}
	return &h, err
}

// CheckCount refuses to have too many webhooks.
func CheckCount(n int) error {
	if n > mostWebhooks {
		return problem.New(problem.Conflict, "ceiling_reached",
			"there can be %d webhooks; delete one first", mostWebhooks)
	}
	return nil
}

// Add stores a new webhook, and returns its secret.
func Add(w *manage.Change, h *access.Webhook) (secret.Value, error) {
	// An older node would record changes without saying whom they are about.
	if err := w.RequireUpgradedNodes("url"); err != nil {
		return "", err
	}
	value, err := giveSecret(w, h)
	if err != nil {
		return "", err
	}
	h.UpdatedAt = w.Now
	// Recorded first, so that it does not hear of its own beginning.
	if err := w.Record(h.Ref(), "create", nil, h); err != nil {
		return "", err
	}
	return value, w.Tx.SaveWebhook(w.Ctx, h)
}

func giveSecret(w *manage.Change, h *access.Webhook) (value secret.Value, err error) {
	value = webhook.NewSecret()
	h.Sealed, err = w.Seal(h.ID, value)
	return value, err
}

// Save stores a changed webhook, and records the change.
func Save(w *manage.Change, verb string, before, after *access.Webhook) error {
	if after.UpdatedAt = w.Now; w.Now >= after.GraceEndsAt {
		after.PreviousSealed, after.GraceEndsAt = nil, 0
	}
	if _, err := manage.Save(w, w.Tx.SaveWebhook, verb, before, after); err != nil {
		return err
	}
	return w.Tx.EditFeed(w.Ctx, after.ID, func(f *store.Feed) error {
		switch {
		case before.Enabled && !after.Enabled:
			next, _, err := w.Tx.Events(w.Ctx, f.QueuedTo, w.Tx.LastEvent(), 1)
			if len(next) > 0 {
				f.Miss(next[0].ID.Time())
			}
			return err
		case !before.Enabled && after.Enabled:
			f.QueuedTo, f.FailingSince = w.Tx.LastEvent(), 0
		case before.URL != after.URL:
			f.FailingSince = 0
		}
		return nil
	})
}

// Create adds a webhook, which hears of what happens from then on.
func (s *Service) Create(ctx context.Context, c access.Caller, in NewWebhook) (*WebhookView, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*WebhookView, error) {
		h, err := in.Apply(w.State, Blank(in.URL, w.Now))
		if err := cmp.Or(err, CheckCount(len(w.State.Webhooks())+1)); err != nil {
			return nil, err
		}
		value, err := Add(w, h)
		if err != nil {
			return nil, err
		}
		return viewWithSecret(w, h, value)
	})
}

// change runs an operation on one webhook.
func (s *Service) change(
	ctx context.Context, c access.Caller, id string, fn func(*manage.Change, *access.Webhook) (*WebhookView, error),
) (*WebhookView, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*WebhookView, error) {
		h, err := find(w.Actor, id)
		if err != nil {
			return nil, err
		}
		return fn(w, h)
	})
}

// Update changes a webhook.
func (s *Service) Update(ctx context.Context, c access.Caller, id string, in WebhookChanges) (*WebhookView, error) {
	return s.change(ctx, c, id, func(w *manage.Change, before *access.Webhook) (*WebhookView, error) {
		after, err := in.Apply(w.State, *before)
		if err != nil {
			return nil, err
		}
		if err := Save(w, "update", before, after); err != nil {
			return nil, err
		}
		return viewOf(w.Ctx, w.Tx.Reader, after, w.Now)
	})
}

// Delete removes a webhook, with its messages and its log.
func (s *Service) Delete(ctx context.Context, c access.Caller, id string) error {
	_, err := s.change(ctx, c, id, func(w *manage.Change, h *access.Webhook) (*WebhookView, error) {
		return nil, manage.Remove(w, w.Tx.DeleteWebhook, h)
	})
	return err
}

func find(a *access.Actor, id string) (*access.Webhook, error) {
	if h := a.State.Webhook(id); h != nil {
		return h, nil
	}
	return nil, problem.MissingBy("webhook", "id")
}

func (s *Service) read(c access.Caller, id string) (*access.Webhook, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*access.Webhook, error) {
		return find(a, id)
	})
}

// keptDays is how long a notice can be replayed.
const keptDays = 30

// Housekeep gives notice of keys that are about to expire, and removes what is of no more use.
func (s *Service) Housekeep(ctx context.Context) error {
	return errors.Join(s.noticeExpiries(ctx), s.sweep(ctx))
}

func (s *Service) sweep(ctx context.Context) (err error) {
	for more := true; more && err == nil && ctx.Err() == nil; {
		more, err = manage.Write(ctx, s.Gate, access.System, access.NeedOperator, func(w *manage.Change) (bool, error) {
			if more, err := w.Tx.SweepWebhooks(w.Ctx); err != nil || more {
				return more, err
			}
			return w.Tx.SweepNotices(w.Ctx, w.Now.AddDays(-keptDays), w.Now.AddDays(-1))
		})
	}
	return err
}
