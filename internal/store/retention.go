package store

import (
	"context"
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

// Retire removes the oldest requests, once they are rolled up. Any node may run it.
func (t *Trail) Retire(ctx context.Context, r Retention, now access.Time) error {
	if err := t.RollUp(ctx); err != nil {
		return err
	}
	if t.db.postgres != nil {
		return t.dropPartitions(ctx, r, now)
	}
	for retired := EventID(0); ; {
		var last EventID
		err := t.db.transact(ctx, func(tx txn) (err error) {
			last, err = deleteOldest(ctx, conn{tx}, r, now)
			return err
		})
		if err != nil {
			return err
		}
		if last == 0 {
			return t.deletePostings(ctx, retired)
		}
		retired = last
	}
}

// deleteOldest frees pages for new rows, and returns the last id that it deleted, or 0. SQLite's
// file does not shrink.
func deleteOldest(ctx context.Context, c conn, r Retention, now access.Time) (last EventID, err error) {
	var size int64
	var limit EventID
	err = c.one(ctx, `SELECT (page_count - freelist_count) * page_size, counted_to
		FROM pragma_page_count, pragma_freelist_count, pragma_page_size, trail`, nil, &size, &limit)
	if err != nil {
		return 0, err
	}
	if !r.exceeded(size) {
		limit = min(limit, firstEventAt(r.cutoff(now))-1)
	}
	err = c.one(ctx, `SELECT COALESCE(MAX(id), 0) FROM (SELECT id FROM requests WHERE id <= $1 ORDER BY id LIMIT $2)`, []any{limit, rowsPerDelete}, &last)
	if err != nil || last == 0 {
		return 0, err
	}
	if err := c.exec(ctx, `DELETE FROM requests WHERE id <= $1`, last); err != nil {
		return 0, err
	}
	return last, c.exec(ctx, `DELETE FROM outcomes WHERE id <= $1`, last)
}

// deletePostings removes those that lead only to retired requests, a run at a time.
func (t *Trail) deletePostings(ctx context.Context, retired EventID) error {
	old, err := t.runs(ctx, retired)
	for i := len(old) - 1; i >= 0 && err == nil; i-- {
		err = t.db.transact(ctx, func(tx txn) error {
			err := conn{tx}.exec(ctx, `DELETE FROM postings WHERE run = $1 AND last_id <= $2`, old[i], retired)
			if err != nil || i == 0 {
				return err
			}
			return conn{tx}.exec(ctx, `DELETE FROM runs WHERE run = $1`, old[i])
		})
	}
	return err
}
