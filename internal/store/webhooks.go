package store

import (
	"context"
	"database/sql"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

var webhooks = table[access.Webhook]{
	name: "webhooks", idColumns: 1,
	columns: []string{
		"id", "url", "description", "events", "enabled", "disabled_reason", "sealed", "previous_sealed",
		"grace_ends_at", "created_at", "updated_at",
	},
	fields: func(h *access.Webhook) []any {
		return []any{
			&h.ID, &h.URL, &h.Description, jsonColumn{&h.Events}, &h.Enabled, &h.DisabledReason, &h.Sealed,
			&h.PreviousSealed, &h.GraceEndsAt, &h.CreatedAt, &h.UpdatedAt,
		}
	},
}

// Webhooks lists the webhooks.
func (r Reader) Webhooks(ctx context.Context, page paging.Window) (paging.Listed[*access.Webhook], error) {
	return webhooks.list(ctx, r, new(sqldb.Clause), page, nil)
}

// SaveWebhook adds or changes a webhook. The Feed of a new one begins after the latest event.
func (tx *Tx) SaveWebhook(ctx context.Context, h *access.Webhook) error {
	if err := webhooks.save(ctx, tx, h.Ref(), h); err != nil {
		return err
	}
	return tx.conn.Exec(ctx, `INSERT INTO webhook_feeds (webhook_id, began_after, queued_to) VALUES ($1, $2, $2)
		ON CONFLICT DO NOTHING`, h.ID, tx.lastChange)
}

// DeleteWebhook removes a webhook. Its messages, which may be very many, are left for SweepWebhooks.
func (tx *Tx) DeleteWebhook(ctx context.Context, h *access.Webhook) error {
	return webhooks.remove(ctx, tx, h.Ref())
}

// SweepWebhooks removes a little of what deleted webhooks have left. It reports whether there may be more.
func (tx *Tx) SweepWebhooks(ctx context.Context) (more bool, err error) {
	gone, err := tx.texts(ctx, `SELECT webhook_id FROM webhook_feeds
		WHERE webhook_id NOT IN (SELECT id FROM webhooks) LIMIT 1`+tx.forUpdate())
	if err != nil || len(gone) == 0 {
		return false, err
	}
	more, err = tx.deleteFew(ctx,
		stale{"webhook_messages", "webhook_id, event_id", sqldb.Where("webhook_id = ?", gone[0])},
		stale{"webhook_attempts", "webhook_id, number", sqldb.Where("webhook_id = ?", gone[0])})
	if err != nil || more {
		return more, err
	}
	return true, tx.conn.Exec(ctx, `DELETE FROM webhook_feeds WHERE webhook_id = $1`, gone[0])
}

// Feed is how far a webhook has come through the events, and how it is faring.
type Feed struct {
	WebhookID string
	// BeganAfter is the last event from before the webhook, and QueuedTo the last that has been looked at for it.
	BeganAfter, QueuedTo audit.EventID
	// The events after ReplayAfter and up to ReplayTo are to be queued again.
	ReplayAfter, ReplayTo audit.EventID
	// FailingSince is the first failure that no success has followed.
	FailingSince, LastSuccessAt access.Time
	// MissedSince is no later than the first event that the webhook did not get, and that is not being tried.
	MissedSince access.Time

	attempts int64
}

// Replaying reports whether a replay has more to queue.
func (f *Feed) Replaying() bool { return f.ReplayAfter < f.ReplayTo }

// Miss notes that the events from some time on may not have arrived.
func (f *Feed) Miss(since access.Time) { f.MissedSince = f.MissedSince.Clip(since) }

const feedColumns = "webhook_id, began_after, queued_to, replay_after, replay_to, failing_since, last_success_at, " +
	"missed_since, attempts"

func (f *Feed) fields() []any {
	return []any{
		&f.WebhookID, &f.BeganAfter, &f.QueuedTo, &f.ReplayAfter, &f.ReplayTo, &f.FailingSince, &f.LastSuccessAt,
		&f.MissedSince, &f.attempts,
	}
}

// Feed reads a webhook's feed. It is empty once the webhook is gone.
func (r Reader) Feed(ctx context.Context, webhookID string) (Feed, error) {
	f, err := r.feed(ctx, webhookID, "")
	return f, sqldb.Optional(err)
}

func (r Reader) feed(ctx context.Context, webhookID, suffix string) (f Feed, err error) {
	query := `SELECT ` + feedColumns + ` FROM webhook_feeds WHERE webhook_id = $1` + suffix
	err = r.conn.One(ctx, query, []any{webhookID}, f.fields()...)
	return f, err
}

func (r Reader) forUpdate() string {
	if r.sqlite {
		return ""
	}
	return " FOR UPDATE"
}

// EditFeed stores what fn makes of a webhook's feed.
func (tx *Tx) EditFeed(ctx context.Context, webhookID string, fn func(*Feed) error) error {
	return tx.editFeed(ctx, webhookID, fn)
}

// editFeed locks the feed, which must come before any write to its messages or attempts.
func (r Reader) editFeed(ctx context.Context, webhookID string, fn func(*Feed) error) error {
	before, err := r.feed(ctx, webhookID, r.forUpdate())
	if err != nil {
		return sqldb.Optional(err)
	}
	f := before
	if err := fn(&f); err != nil || f == before {
		return err
	}
	return r.conn.Exec(ctx, `UPDATE webhook_feeds SET (`+feedColumns+`) = ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		WHERE webhook_id = $1`, f.fields()...)
}

// mostCounted keeps counting a backlog quick.
const mostCounted = 100_000

// WebhookBacklog counts a webhook's messages, as far as 100,000, and says when the oldest one's event happened.
func (r Reader) WebhookBacklog(ctx context.Context, webhookID string) (n int64, since access.Time, err error) {
	var oldest audit.EventID
	err = r.conn.One(ctx, `SELECT count(*), COALESCE(MIN(event_id), 0) FROM
		(SELECT event_id FROM webhook_messages WHERE webhook_id = $1 ORDER BY event_id LIMIT $2) AS waiting`,
		[]any{webhookID, mostCounted}, &n, &oldest)
	return n, oldest.Time(), err
}

// AttemptRow is one attempt to deliver a message.
type AttemptRow struct {
	MessageID, Type string
	At              access.Time
	// Attempt counts those of its message. Status is 0 if there was no answer, and Error empty after a success.
	Attempt, Status int
	Error           string
	DurationMS      int64
	// NextAt is 0 unless another attempt is to follow.
	NextAt access.Time
}

const attemptColumns = "number, message_id, type, at, attempt, status, error, duration_ms, next_at"

// AttemptFilter picks attempts of one webhook. Other empty fields match any.
type AttemptFilter struct {
	WebhookID, MessageID string
	Succeeded            *bool
}

// Attempts lists the log of attempts.
func (r Reader) Attempts(
	ctx context.Context, of AttemptFilter, page paging.Window,
) (list paging.Listed[*AttemptRow], err error) {
	f := sqldb.Where("webhook_id = ?", of.WebhookID)
	sqldb.AndIf(f, "message_id = ?", of.MessageID)
	sqldb.AndIf(f, "(error = '') = ?", of.Succeeded)
	sqldb.AndIf(f, "number < ?", page.Before)
	query := "SELECT " + attemptColumns + " FROM webhook_attempts" + f.String() +
		f.Bind(" ORDER BY number DESC LIMIT ?", page.Limit+1)
	err = r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var number int64
		a := new(AttemptRow)
		err := rows.Scan(&number, &a.MessageID, &a.Type, &a.At, &a.Attempt, &a.Status,
			&a.Error, &a.DurationMS, &a.NextAt)
		list.Add(page, number, a, len(a.Error))
		return err
	})
	return list, err
}
