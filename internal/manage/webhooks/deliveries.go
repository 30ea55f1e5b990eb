package webhooks

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/reports"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// WebhookDelivery is one attempt to deliver a message.
type WebhookDelivery struct {
	MessageID     string          `json:"message_id" doc:"Its webhook-id header, which is the same in every attempt and replay."`
	Type          string          `json:"type" example:"api_key.revoke"`
	Time          access.Time     `json:"time"`
	Attempt       int             `json:"attempt" doc:"1 for a message's first, and again after a replay."`
	Outcome       string          `json:"outcome" enum:"delivered,failed"`
	Status        *int            `json:"status" doc:"The endpoint's HTTP status; null when it gave none."`
	Error         access.Optional `json:"error"`
	DurationMS    int64           `json:"duration_ms"`
	NextAttemptAt access.Time     `json:"next_attempt_at" nullable:"true" doc:"Null after a success, a test, and a message's last attempt."`
}

const delivered, failed = "delivered", "failed"

func deliveryOf(a *store.AttemptRow) *WebhookDelivery {
	d := &WebhookDelivery{
		MessageID: a.MessageID, Type: a.Type, Time: a.At, Attempt: a.Attempt, Outcome: delivered,
		Error: access.Optional(a.Error), DurationMS: a.DurationMS, NextAttemptAt: a.NextAt,
	}
	if a.Error != "" {
		d.Outcome = failed
	}
	if a.Status != 0 {
		d.Status = &a.Status
	}
	return d
}

// DeliveryFilter picks attempts.
type DeliveryFilter struct {
	MessageID string `query:"message_id"`
	Outcome   string `query:"outcome" enum:"delivered,failed"`
	paging.Page
}

// ListDeliveries lists a webhook's latest attempts.
func (s *Service) ListDeliveries(
	ctx context.Context, c access.Caller, id string, in DeliveryFilter,
) (*paging.List[*WebhookDelivery], error) {
	if _, err := s.read(c, id); err != nil {
		return nil, err
	}
	f := store.AttemptFilter{WebhookID: id, MessageID: in.MessageID}
	if in.Outcome != "" {
		f.Succeeded = new(in.Outcome == delivered)
	}
	return paging.Fetch(in.Page, func(page paging.Window) (paging.Listed[*store.AttemptRow], error) {
		return s.Store.Attempts(ctx, f, page)
	}, deliveryOf)
}

// Test sends a test message, also to a webhook that is disabled, and tells how that went.
func (s *Service) Test(ctx context.Context, c access.Caller, id string) (*WebhookDelivery, error) {
	h, err := s.read(c, id)
	if err != nil {
		return nil, err
	}
	attempt, err := s.Dispatcher.Test(ctx, h, c)
	return deliveryOf(attempt), err
}

// WebhookReplay says which events to send again.
type WebhookReplay struct {
	From string `json:"from" doc:"RFC 3339, or a date (the start of that day in UTC). Nothing from before the webhook was created is sent."`
	To   string `json:"to,omitempty" doc:"RFC 3339, or a date (the end of that day in UTC). It is included. By default now."`
}

// Replay queues a period's events again, under the ids that they had. One that is under way is widened.
func (s *Service) Replay(ctx context.Context, c access.Caller, id string, in WebhookReplay) (*WebhookView, error) {
	return s.change(ctx, c, id, func(w *manage.Change, h *access.Webhook) (*WebhookView, error) {
		from, to, err := in.period()
		if err != nil {
			return nil, err
		}
		if !h.Enabled {
			return nil, problem.New(problem.Conflict, "webhook_disabled", "the webhook is disabled; enable it first")
		}
		err = w.Tx.EditFeed(w.Ctx, id, func(f *store.Feed) error {
			rewind(f, from, to)
			return nil
		})
		if err != nil {
			return nil, err
		}
		if err := w.Record(h.Ref(), "replay", nil, map[string]access.Time{"from": from, "to": to}); err != nil {
			return nil, err
		}
		return viewOf(w.Ctx, w.Tx.Reader, h, w.Now)
	})
}

func (in WebhookReplay) period() (from, to access.Time, err error) {
	if in.From == "" {
		return 0, 0, problem.Value("from", "is required")
	}
	if from, to, err = reports.ParsePeriod(in.From, in.To); err == nil && to != access.Never && to < from {
		err = problem.Value("to", "must not be before from")
	}
	return from, to, err
}

// rewind leaves out the events that the feed has yet to reach, since those will be sent anyway.
func rewind(f *store.Feed, from, to access.Time) {
	after, upTo := max(audit.FirstEventAt(from)-1, f.BeganAfter), f.QueuedTo
	if to != access.Never {
		upTo = min(upTo, audit.FirstEventAt(to+1)-1)
	}
	if from <= f.MissedSince && upTo == f.QueuedTo {
		f.MissedSince = 0
	}
	if after >= upTo {
		return
	}
	if f.Replaying() {
		after, upTo = min(after, f.ReplayAfter), max(upTo, f.ReplayTo)
	}
	f.ReplayAfter, f.ReplayTo = after, upTo
}
