package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/keyward/keyward/internal/access"
)

// rowsPerDelete is how many requests one transaction retires. The trail takes no rows meanwhile.
const rowsPerDelete = 2000

// Retention says how much of the trail to keep. Zero is no limit.
type Retention struct {
	Age   time.Duration
	Bytes int64
}

func (r Retention) cutoff(now access.Time) access.Time {
	if r.Age == 0 {
		return 0
	}
	return max(now.Add(-r.Age), 0)
}

func (r Retention) exceeded(size int64) bool { return r.Bytes > 0 && size > r.Bytes }

// Retire removes the oldest requests, once they are counted in the usage. Any node may run it.
func (t *Trail) Retire(ctx context.Context, r Retention, now access.Time) error {
	if err := t.CountUsage(ctx); err != nil {
		return err
	}
	if t.db.postgres != nil {
		return t.dropPartitions(ctx, r, now)
	}
	for more := true; more; {
		err := t.db.transact(ctx, func(tx *sql.Tx) (err error) {
			more, err = deleteOldest(ctx, conn{tx}, r, now)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteOldest frees pages for new rows. SQLite's file does not shrink.
func deleteOldest(ctx context.Context, c conn, r Retention, now access.Time) (deleted bool, err error) {
	var size int64
	var limit, last EventID
	err = c.one(ctx, `SELECT (page_count - freelist_count) * page_size, counted_to
		FROM pragma_page_count, pragma_freelist_count, pragma_page_size, trail`, nil, &size, &limit)
	if err != nil {
		return false, err
	}
	if !r.exceeded(size) {
		limit = min(limit, firstEventAt(r.cutoff(now))-1)
	}
	err = c.one(ctx, `SELECT COALESCE(MAX(id), 0) FROM (SELECT id FROM requests WHERE id <= $1 ORDER BY id LIMIT $2)`, []any{limit, rowsPerDelete}, &last)
	if err != nil || last == 0 {
		return false, err
	}
	if err := c.exec(ctx, `DELETE FROM requests WHERE id <= $1`, last); err != nil {
		return false, err
	}
	return true, c.exec(ctx, `DELETE FROM outcomes WHERE id <= $1`, last)
}
