package sqltrail

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// rollUpSizes are counts of rows.
type rollUpSizes struct {
	// pass is how many requests are held in memory at once.
	pass int
	// run is how many requests a run takes. Each pass rewrites the newest run, and a search probes them all.
	run int
	// step is how many rows one transaction writes, give or take. The trail takes no requests meanwhile.
	step int
}

var usualSizes = rollUpSizes{pass: 500_000, run: 1_000_000, step: 5000}

// RollUp brings the postings, the usage and the keys' uses level with the requests. Done in bulk and
// in order, that costs a small part of what indexes would cost each commit.
//
// A pass seals a range of ids, reads it with no lock held, and writes in short transactions that are
// safe to repeat. So any node may run it, or finish a pass that another began.
func (t *Tables) RollUp(ctx context.Context) error {
	last, err := t.LastID(ctx)
	if err != nil {
		return err
	}
	if err := t.rolling.Acquire(ctx, 1); err != nil {
		return err
	}
	defer t.rolling.Release(1)
	for {
		state, err := readState(ctx, t.conn, "")
		switch {
		case err != nil:
			return err
		case state.countedTo < state.sealedTo:
			err = t.pass(ctx, state)
		case state.countedTo < last:
			err = t.seal(ctx, state.countedTo, last)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// catchUp is RollUp for a read. However many ask, their roll-ups leave the writer alone most of the
// time, and are few enough not to cut the postings into crumbs.
func (t *Tables) catchUp(ctx context.Context) error {
	const leastRest, mostRest = 50 * time.Millisecond, 2 * time.Second
	last, err := t.LastID(ctx)
	if err != nil {
		return err
	}
	if err := t.asking.Acquire(ctx, 1); err != nil {
		return err
	}
	defer t.asking.Release(1)
	if state, err := readState(ctx, t.conn, ""); err != nil || state.countedTo >= last {
		return err
	}
	select {
	case <-time.After(time.Until(t.rested)):
	case <-ctx.Done():
		return ctx.Err()
	}
	begun := time.Now()
	err = t.RollUp(ctx)
	t.rested = time.Now().Add(min(max(4*time.Since(begun), leastRest), mostRest))
	return err
}

// seal fixes what the next pass holds, unless another node has just done so.
func (t *Tables) seal(ctx context.Context, after, upTo audit.EventID) error {
	err := t.conn.One(ctx, `SELECT id FROM requests WHERE id > $1 AND id <= $2 ORDER BY id LIMIT 1 OFFSET $3`,
		[]any{after, upTo, t.sizes.pass}, &upTo)
	if sqldb.Optional(err) != nil {
		return err
	}
	return t.db.Transact(ctx, func(tx sqldb.Transaction) error {
		return tx.Exec(ctx, `UPDATE trail SET sealed_to = $1 WHERE sealed_to = $2`, upTo, after)
	})
}

func (t *Tables) pass(ctx context.Context, state trailState) error {
	var (
		sums = newTally()
		read int
		r    audit.Row
	)
	into := []any{
		(*int64)(&r.ID), (*int64)(&r.At), &r.KeyID, &r.OrgID, (*string)(&r.Code),
		&r.RequestID, &r.Scope, (*int64)(&r.Via), &r.Count, &r.OwnerID, &r.Cost,
	}
	err := t.db.ReadAtLength(ctx, func(c sqldb.Conn) error {
		return c.Each(ctx, `SELECT id, at, key_id, organization_id, code, request_id, required_scope, via, count - late,
			owner_id, COALESCE(cost, -1)
			FROM requests WHERE id > $1 AND id <= $2 AND count > late`,
			[]any{state.countedTo, state.sealedTo}, func(rows *sql.Rows) error {
				err := rows.Scan(into...)
				r.Cost, r.Costed = max(r.Cost, 0), r.Cost >= 0
				sums.add(&r, r.Count, true)
				read++
				return err
			})
	})
	if err != nil {
		return err
	}
	known, err := readRuns(ctx, t.conn, state.sealedTo)
	if err != nil {
		return err
	}
	steps := append(t.saving(ctx, sums, known, state.sealedTo), func(tx sqldb.Transaction) error {
		return t.finish(ctx, tx.Conn, state.sealedTo, state.runRows+read)
	})
	together := 1
	if read <= t.sizes.step {
		together = len(steps)
	}
	for group := range slices.Chunk(steps, together) {
		err := t.db.Transact(ctx, func(tx sqldb.Transaction) error {
			now, err := t.lockState(ctx, tx, func(trailState) bool { return true })
			if err != nil || now.countedTo >= state.sealedTo {
				return err
			}
			return perform(tx, group)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *Tables) finish(ctx context.Context, c sqldb.Conn, upTo audit.EventID, runRows int) error {
	if runRows >= t.sizes.run {
		runRows = 0
		if err := c.Exec(ctx, `INSERT INTO runs VALUES ($1) ON CONFLICT DO NOTHING`, upTo+1); err != nil {
			return err
		}
	}
	return c.Exec(ctx, `UPDATE trail SET counted_to = $1, run_rows = $2`, upTo, runRows)
}
