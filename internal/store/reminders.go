package store

import (
	"context"
	"database/sql"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// Reminder is the mail that is due some days before a key expires.
type Reminder struct {
	KeyID, OrgID, Prefix string
	ExpiresAt            access.Time
	Days                 int
}

// DueReminders returns the reminders that nobody has taken on, for working keys that expire within
// after.Days. They come by expiry and then by key, beginning behind after. A key stored that close to its
// end gets none.
func (r Reader) DueReminders(ctx context.Context, after Reminder, now access.Time, limit int) ([]Reminder, error) {
	f := sqldb.Where("parent_id = '' AND expires_at <> 0 AND expires_at >= ? AND expires_at <= ?",
		after.ExpiresAt, now.AddDays(after.Days)).
		And("expires_at > ? OR id > ?", after.ExpiresAt, after.KeyID).
		And("revoked_at = 0 AND enabled AND digest IS NOT NULL AND expires_at - stored_at > ?",
			access.Time(0).AddDays(after.Days)).
		And(`NOT EXISTS (SELECT 1 FROM reminders r WHERE r.key_id = api_keys.id AND r.expires_at = api_keys.expires_at
			AND r.days = ? AND (r.retry_at = 0 OR r.retry_at > ?))`, after.Days, now)
	query := "SELECT id, organization_id, prefix, expires_at FROM api_keys" + f.String() +
		f.Bind(" ORDER BY expires_at, id LIMIT ?", limit)
	var due []Reminder
	err := r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		next := Reminder{Days: after.Days}
		err := rows.Scan(&next.KeyID, &next.OrgID, &next.Prefix, &next.ExpiresAt)
		due = append(due, next)
		return err
	})
	return due, err
}

// ReminderTaken reports whether a node has taken a reminder on. One of format 1 does so in the same
// table and under the same lock, and hands it back with a time to retry if its mail fails.
func (r Reader) ReminderTaken(ctx context.Context, due Reminder, now access.Time) (taken bool, err error) {
	err = r.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM reminders
		WHERE key_id = $1 AND expires_at = $2 AND days = $3 AND (retry_at = 0 OR retry_at > $4))`,
		[]any{due.KeyID, due.ExpiresAt, due.Days, now}, &taken)
	return taken, err
}

// TakeReminder takes a reminder on for good.
func (tx *Tx) TakeReminder(ctx context.Context, due Reminder) error {
	return tx.conn.Exec(ctx, `INSERT INTO reminders (key_id, expires_at, days, retry_at) VALUES ($1, $2, $3, 0)
		ON CONFLICT (key_id, expires_at, days) DO UPDATE SET retry_at = 0`, due.KeyID, due.ExpiresAt, due.Days)
}

// NextToExpire lists the ids of the working keys, in active organizations, that expire first between two times.
func (r Reader) NextToExpire(ctx context.Context, after, upTo access.Time, limit int) ([]string, error) {
	return r.texts(ctx, `SELECT id FROM api_keys
		WHERE parent_id = '' AND expires_at <> 0 AND expires_at > $1 AND expires_at <= $2
		AND revoked_at = 0 AND enabled AND digest IS NOT NULL
		AND EXISTS (SELECT 1 FROM organizations o WHERE o.id = api_keys.organization_id AND o.active)
		ORDER BY expires_at LIMIT $3`, after, upTo, limit)
}
