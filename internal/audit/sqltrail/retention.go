package sqltrail

import (
	"context"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// rowsPerDelete is how many requests are retired at a time. The trail takes no rows meanwhile.
const rowsPerDelete = 2000

// Retire removes the oldest requests, once they are rolled up. Any node may run it.
func (t *Tables) Retire(ctx context.Context, r audit.Retention, now access.Time) error {
	if err := t.RollUp(ctx); err != nil {
		return err
	}
	t.retiring.Lock()
	defer t.retiring.Unlock()
	if t.db.Postgres != nil {
		return t.retireDays(ctx, r, now)
	}
	if err := t.thinFile(ctx, r, now); err != nil {
		return err
	}
	var retired audit.EventID
	err := t.inTurns(ctx, func(tx sqldb.Transaction) (bool, error) {
		last, err := deleteOldest(ctx, tx.Conn, r, now)
		retired = max(retired, last)
		return last != 0, err
	})
	if err != nil {
		return err
	}
	// Bequeath reads no backlog, so an hour that has lost requests must have all of its usage.
	return errors.Join(t.deletePostings(ctx, retired), t.mergeUpTo(ctx, max(retired, t.thinnedTo)))
}

// fileState is the bytes that are in use, and the last id that has been rolled up.
func fileState(ctx context.Context, c sqldb.Conn) (size int64, countedTo audit.EventID, err error) {
	err = c.One(ctx, `SELECT (page_count - freelist_count) * page_size, counted_to
		FROM pragma_page_count, pragma_freelist_count, pragma_page_size, trail`, nil, &size, &countedTo)
	return size, countedTo, err
}

// deleteOldest frees pages for new rows, and returns the last id that it deleted, or 0. SQLite's
// file does not shrink.
func deleteOldest(
	ctx context.Context, c sqldb.Conn, r audit.Retention, now access.Time,
) (last audit.EventID, err error) {
	size, limit, err := fileState(ctx, c)
	if err != nil {
		return 0, err
	}
	if !r.Exceeded(size) {
		limit = min(limit, audit.FirstEventAt(r.Cutoff(now))-1)
	}
	err = c.One(ctx, `SELECT COALESCE(MAX(id), 0) FROM (SELECT id FROM requests WHERE id <= $1 ORDER BY id LIMIT $2)`,
		[]any{limit, rowsPerDelete}, &last)
	if err != nil || last == 0 {
		return 0, err
	}
	if err := c.Exec(ctx, `DELETE FROM requests WHERE id <= $1`, last); err != nil {
		return 0, err
	}
	return last, c.Exec(ctx, `DELETE FROM outcomes WHERE id <= $1`, last)
}

// deletePostings removes those that lead only to retired requests, a run at a time.
func (t *Tables) deletePostings(ctx context.Context, retired audit.EventID) error {
	old, err := readRuns(ctx, t.conn, retired)
	for i := len(old) - 1; i >= 0 && err == nil; i-- {
		err = t.db.Transact(ctx, func(tx sqldb.Transaction) error {
			err := tx.Exec(ctx, `DELETE FROM postings WHERE run = $1 AND last_id <= $2`, old[i], retired)
			if err != nil || i == 0 {
				return err
			}
			return tx.Exec(ctx, `DELETE FROM runs WHERE run = $1`, old[i])
		})
	}
	return err
}
