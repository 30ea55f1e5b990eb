package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// attemptsKept is the length of each webhook's log.
const attemptsKept = 10_000

// QueuedMessage is an event that has yet to reach a webhook.
type QueuedMessage struct {
	EventID audit.EventID
	// DueAt is 0 for a new event. FirstAt is the time of the first attempt, or 0.
	DueAt, FirstAt access.Time
	Attempts       int
}

// WebhooksWithWork names the enabled webhooks that have something to queue or to send, and that no other holds.
func (r Reader) WebhooksWithWork(ctx context.Context, holder string, now access.Time) ([]string, error) {
	return r.texts(ctx, `SELECT h.id FROM webhooks h JOIN webhook_feeds f ON f.webhook_id = h.id
		WHERE h.enabled AND (f.holder = $1 OR f.held_until < `+r.clock()+`)
		AND (f.queued_to < (SELECT last_change FROM installation) OR f.replay_after < f.replay_to
			OR (SELECT MIN(due_at) FROM webhook_messages m WHERE m.webhook_id = h.id) <= $2)`, holder, now)
}

// MessagesDue returns the first few of a webhook's messages that are due between two times.
func (r Reader) MessagesDue(
	ctx context.Context, webhookID string, from, to access.Time, limit int,
) (due []QueuedMessage, err error) {
	err = r.conn.Each(ctx, `SELECT event_id, due_at, first_at, attempts FROM webhook_messages
		WHERE webhook_id = $1 AND due_at >= $2 AND due_at <= $3 ORDER BY due_at, event_id LIMIT $4`,
		[]any{webhookID, from, to, limit}, func(rows *sql.Rows) error {
			var m QueuedMessage
			err := rows.Scan(&m.EventID, &m.DueAt, &m.FirstAt, &m.Attempts)
			due = append(due, m)
			return err
		})
	return due, err
}

// Dispatch is a transaction on one webhook's feed, messages and attempts. It is no change, and does not take the
// lock of Write.
type Dispatch struct {
	// Feed is stored as it is left.
	*Feed
	reader Reader
	own    sqldb.Transaction
}

// Dispatch runs fn in a transaction, unless the webhook's feed is gone, and commits it unless fn fails.
func (s *Store) Dispatch(ctx context.Context, webhookID string, fn func(*Dispatch) error) error {
	return s.db.Transact(ctx, func(own sqldb.Transaction) error {
		r := s.in(own.Conn)
		return r.editFeed(ctx, webhookID, func(f *Feed) error { return fn(&Dispatch{f, r, own}) })
	})
}

// Hold takes or renews the lease on the webhook, and reports false if another has it. A lease of 0 gives it up.
func (d *Dispatch) Hold(ctx context.Context, holder string, lease time.Duration) (bool, error) {
	now := d.reader.clock()
	held, err := d.reader.texts(ctx, `UPDATE webhook_feeds SET holder = $2, held_until = `+now+` + $3
		WHERE webhook_id = $1 AND (holder = $2 OR held_until < `+now+`) RETURNING holder`,
		d.WebhookID, holder, lease.Milliseconds())
	return len(held) > 0, err
}

// Put adds messages, or replaces those of the same events. No event may be among them twice.
func (d *Dispatch) Put(ctx context.Context, messages []QueuedMessage) error {
	const replace = `(webhook_id, event_id)
		DO UPDATE SET due_at = excluded.due_at, first_at = excluded.first_at, attempts = excluded.attempts`
	return sqldb.InsertAll(ctx, d.own, "webhook_messages (webhook_id, event_id, due_at, first_at, attempts)", replace,
		messages, func(m *QueuedMessage, values []any) []any {
			return append(values, d.WebhookID, int64(m.EventID), int64(m.DueAt), int64(m.FirstAt), int64(m.Attempts))
		})
}

// Remove takes the messages of some events out of the queue.
func (d *Dispatch) Remove(ctx context.Context, events []audit.EventID) error {
	if len(events) == 0 {
		return nil
	}
	f := sqldb.In("event_id", events).And("webhook_id = ?", d.WebhookID)
	return d.own.Exec(ctx, "DELETE FROM webhook_messages"+f.String(), f.Args...)
}

// Empty reports whether no message waits.
func (d *Dispatch) Empty(ctx context.Context) (empty bool, err error) {
	err = d.own.One(ctx, `SELECT NOT EXISTS (SELECT 1 FROM webhook_messages WHERE webhook_id = $1)`,
		[]any{d.WebhookID}, &empty)
	return empty, err
}

// Log adds attempts to the log, and drops as many of the oldest once that is full.
func (d *Dispatch) Log(ctx context.Context, attempts []AttemptRow) error {
	if len(attempts) == 0 {
		return nil
	}
	var rows [][]any
	for _, a := range attempts {
		d.attempts++
		rows = append(rows, []any{
			d.WebhookID, d.attempts, a.MessageID, a.Type, int64(a.At), int64(a.Attempt), int64(a.Status), a.Error,
			a.DurationMS, int64(a.NextAt),
		})
	}
	err := sqldb.InsertAll(ctx, d.own, "webhook_attempts (webhook_id, "+attemptColumns+")", "DO NOTHING", rows,
		func(row *[]any, values []any) []any { return append(values, *row...) })
	if err != nil || d.attempts <= attemptsKept {
		return err
	}
	return d.own.Exec(ctx, `DELETE FROM webhook_attempts WHERE webhook_id = $1 AND number <= $2`,
		d.WebhookID, d.attempts-attemptsKept)
}
