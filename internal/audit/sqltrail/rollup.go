package sqltrail

import (
	"cmp"
	"context"
	"database/sql"
	"math"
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
	// step is how many rows one step writes, give or take. The trail takes no requests meanwhile.
	step int
	// deferred is how many keys a pass must have to use the backlog, and chunk how many each of its rows holds.
	// A pass that is repeated must have the same of both.
	deferred, chunk int
}

var usualSizes = rollUpSizes{pass: 500_000, run: 1_000_000, step: 5000, deferred: 2000, chunk: 128}

// RollUp brings the postings, the usage and the keys' uses level with the requests. Done in bulk and
// in order, that costs a small part of what indexes would cost each commit.
//
// A pass seals a range of ids, reads it with no lock held, and writes in short transactions that are
// safe to repeat. So any node may run it, or finish a pass that another began.
func (t *Tables) RollUp(ctx context.Context) error { return t.rollUp(ctx, t.sweep) }

func (t *Tables) rollUp(ctx context.Context, afterPass func(context.Context) error) error {
	last, err := t.LastID(ctx)
	if err != nil {
		return err
	}
	if err := t.rolling.Acquire(ctx, 1); err != nil {
		return err
	}
	defer t.rolling.Release(1)
	var sealed *pile
	for {
		state, err := readState(ctx, t.conn, "")
		switch {
		case err != nil:
			return err
		case state.countedTo < state.sealedTo:
			if err = t.pass(ctx, state, sealed); err == nil {
				err = afterPass(ctx)
			}
			sealed = nil
		case state.countedTo < last:
			sealed, err = t.seal(ctx, state.countedTo, last)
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
	err = t.rollUp(ctx, func(context.Context) error { return nil })
	t.rested = time.Now().Add(min(max(4*time.Since(begun), leastRest), mostRest))
	return err
}

// seal fixes what the next pass holds, unless another node has just done so. It returns the pile of those ids, if any.
func (t *Tables) seal(ctx context.Context, after, upTo audit.EventID) (*pile, error) {
	// Commits go on during this search. They can add no more than a pile to the pass.
	var limit audit.EventID
	err := t.conn.One(ctx, `SELECT id FROM requests WHERE id > $1 ORDER BY id LIMIT 1 OFFSET $2`,
		[]any{after, t.sizes.pass}, &limit)
	if sqldb.Optional(err) != nil {
		return nil, err
	}
	t.fresh.Lock()
	defer t.fresh.Unlock()
	upTo = min(cmp.Or(t.fresh.end(after), upTo), cmp.Or(limit, math.MaxInt64))
	var mayDefer int
	if t.defers {
		mayDefer = 1
	}
	err = t.db.Transact(ctx, func(tx sqldb.Transaction) error {
		return tx.Exec(ctx, `UPDATE trail SET sealed_to = $1, may_defer = $2 WHERE sealed_to = $3`, upTo, mayDefer, after)
	})
	return t.fresh.take(upTo), err
}

// tallyOf returns that of the sealed requests, and how many rows they are. It is the pile's, if that has them all.
func (t *Tables) tallyOf(ctx context.Context, state trailState, p *pile) (sums *tally, read int, err error) {
	const sealed = ` FROM requests WHERE id > $1 AND id <= $2`
	bounds := []any{state.countedTo, state.sealedTo}
	if p != nil && p.ids[0] > state.countedTo && p.lastID() == state.sealedTo {
		var total int64
		err := t.conn.One(ctx, `SELECT CAST(COALESCE(SUM(count - late), 0) AS BIGINT)`+sealed, bounds, &total)
		if err != nil || total == p.total {
			return p.sums, len(p.ids), err
		}
	}
	sums = newTally()
	var r audit.Row
	into := []any{
		(*int64)(&r.ID), (*int64)(&r.At), &r.KeyID, &r.OrgID, (*string)(&r.Code),
		&r.RequestID, &r.Scope, (*int64)(&r.Via), &r.Count, &r.OwnerID, &r.Cost,
	}
	err = t.db.ReadAtLength(ctx, func(c sqldb.Conn) error {
		return c.Each(ctx, `SELECT id, at, key_id, organization_id, code, request_id, required_scope, via, count - late,
			owner_id, COALESCE(cost, -1)`+sealed+` AND count > late`, bounds, func(rows *sql.Rows) error {
			err := rows.Scan(into...)
			r.Cost, r.Costed = max(r.Cost, 0), r.Cost >= 0
			sums.add(&r, r.Count, true)
			read++
			return err
		})
	})
	return sums, read, err
}

func (t *Tables) pass(ctx context.Context, state trailState, sealed *pile) error {
	sums, read, err := t.tallyOf(ctx, state, sealed)
	if err != nil {
		return err
	}
	known, err := readRuns(ctx, t.conn, state.sealedTo)
	if err != nil {
		return err
	}
	steps := append(t.saving(ctx, sums, known, state), func(tx sqldb.Transaction) error {
		return t.finish(ctx, tx.Conn, state.sealedTo, state.runRows+read)
	})
	if all := steps; read <= t.sizes.step {
		steps = []step{func(tx sqldb.Transaction) error { return perform(tx, all) }}
	}
	return t.performInTurns(ctx, steps, func(now trailState) bool { return now.countedTo < state.sealedTo })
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
