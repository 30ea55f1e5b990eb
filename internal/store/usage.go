package store

import (
	"context"
	"database/sql"

	"github.com/keyward/keyward/internal/access"
)

const (
	hourMillis = 60 * 60 * 1000
	// rowsPerCount is how many requests one transaction counts. The trail takes no rows meanwhile.
	rowsPerCount = 50_000
)

// Usage is the number of requests with one code in one span of time.
type Usage struct {
	Time  access.Time `json:"time" doc:"The start of the hour or day, in UTC."`
	Code  access.Code `json:"code"`
	Count int64       `json:"count"`
}

// Usage returns the counts of a key, or with no key those of its organization, in spans of some
// hours, newest first. It has what CountUsage has counted.
func (t *Trail) Usage(ctx context.Context, orgID, keyID string, from, to access.Time, hours int64) ([]Usage, error) {
	counts := []Usage{}
	err := t.each(ctx, `SELECT hour - hour % $1 AS start, code, CAST(SUM(count) AS BIGINT) FROM usage
		WHERE organization_id = $2 AND key_id = $3 AND hour BETWEEN $4 AND $5 GROUP BY start, code ORDER BY start DESC, code`,
		[]any{hours * hourMillis, orgID, keyID, from, to}, func(rows *sql.Rows) error {
			counts = append(counts, Usage{})
			u := &counts[len(counts)-1]
			return rows.Scan(&u.Time, &u.Code, &u.Count)
		})
	return counts, err
}

// CountUsage adds the requests that have not been counted yet to the usage. Any node may run it.
func (t *Trail) CountUsage(ctx context.Context) error {
	var counted EventID
	last, err := t.LastID(ctx)
	if err == nil {
		err = t.one(ctx, `SELECT counted_to FROM trail`, nil, &counted)
	}
	for err == nil && counted < last {
		err = t.db.transact(ctx, func(tx *sql.Tx) error {
			state, err := t.lockState(ctx, tx, func(trailState) bool { return true })
			if counted = max(last, state.countedTo); err != nil {
				return err
			}
			err = conn{tx}.one(ctx, `SELECT id FROM requests WHERE id > $1 AND id <= $2 ORDER BY id LIMIT 1 OFFSET $3`,
				[]any{state.countedTo, counted, rowsPerCount}, &counted)
			if optional(err) != nil {
				return err
			}
			sums := newTally()
			if err := sums.add(ctx, tx, state.countedTo, counted, 1); err != nil {
				return err
			}
			if err := t.saveTally(ctx, tx, sums); err != nil {
				return err
			}
			return conn{tx}.exec(ctx, `UPDATE trail SET counted_to = $1`, counted)
		})
	}
	return err
}

// recounting keeps the usage true while write adds or changes rows among those that have been
// counted: rows from a slower node or from a spool, and folded rows that have grown.
func (t *Trail) recounting(ctx context.Context, tx *sql.Tx, after, upTo EventID, write func() error) error {
	if upTo <= after {
		return write()
	}
	sums := newTally()
	if err := sums.add(ctx, tx, after, upTo, -1); err != nil {
		return err
	}
	if err := write(); err != nil {
		return err
	}
	if err := sums.add(ctx, tx, after, upTo, 1); err != nil {
		return err
	}
	return t.saveTally(ctx, tx, sums)
}
