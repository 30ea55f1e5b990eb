package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// DueReminders returns working keys that expire within some days, and later than another time,
// whose reminder for those days nobody has taken on. A key stored that close to its end gets none.
func (r Reader) DueReminders(ctx context.Context, days int, after, now access.Time, limit int) ([]*KeyRow, error) {
	f := sqldb.Where("parent_id = '' AND expires_at <> 0 AND expires_at > ? AND expires_at <= ?",
		after, now.AddDays(days)).
		And("revoked_at = 0 AND enabled AND digest IS NOT NULL AND expires_at - stored_at > ?",
			access.Time(0).AddDays(days)).
		And(`NOT EXISTS (SELECT 1 FROM reminders r WHERE r.key_id = api_keys.id AND r.expires_at = api_keys.expires_at
			AND r.days = ? AND (r.retry_at = 0 OR r.retry_at > ?))`, days, now)
	var due []*KeyRow
	err := keys.scan(ctx, r, f, f.Bind(" LIMIT ?", limit), func(_ int64, k *KeyRow) { due = append(due, k) })
	return due, err
}

// SetReminder takes a reminder on or, given a time to retry, hands it back.
func (tx *Tx) SetReminder(ctx context.Context, k *KeyRow, days int, retryAt access.Time) error {
	return tx.conn.Exec(ctx, `INSERT INTO reminders (key_id, expires_at, days, retry_at)
		SELECT id, CAST($2 AS BIGINT), CAST($3 AS BIGINT), CAST($4 AS BIGINT) FROM api_keys WHERE id = $1
		ON CONFLICT (key_id, expires_at, days) DO UPDATE SET retry_at = excluded.retry_at`,
		k.ID, k.ExpiresAt, days, retryAt)
}
