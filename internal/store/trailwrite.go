package store

import (
	"context"
	"database/sql"
	"math"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// Append commits rows and outcomes together. It is safe to repeat: a row that is there already only
// takes a greater count, and the first outcome stands.
func (t *Trail) Append(ctx context.Context, requests []Request, outcomes []Outcome) error {
	if t.db.postgres != nil {
		return t.appendToPostgres(ctx, requests, outcomes)
	}
	return t.appendWith(ctx, requests, outcomes, t.insertRequests)
}

// appendWith is Append, with write as the way to store the requests that are not late.
func (t *Trail) appendWith(ctx context.Context, requests []Request, outcomes []Outcome, write func(context.Context, txn, []Request) error) error {
	var lead access.Time
	first := EventID(math.MaxInt64)
	for i := range requests {
		lead, first = max(lead, requests[i].ID.Time()-requests[i].At), min(first, requests[i].ID)
	}
	return t.db.transact(ctx, func(tx txn) error {
		state, err := t.lockState(ctx, tx, func(s trailState) bool { return first <= s.sealedTo || lead > s.mostLead })
		if err != nil {
			return err
		}
		if lead > state.mostLead {
			if err := (conn{tx}).exec(ctx, `UPDATE trail SET most_lead = $1`, lead); err != nil {
				return err
			}
		}
		timely := requests
		if first <= state.sealedTo {
			isLate := func(r *Request) bool { return r.ID <= state.sealedTo }
			if err := t.appendLate(ctx, tx, only(requests, isLate)); err != nil {
				return err
			}
			timely = only(requests, func(r *Request) bool { return !isLate(r) })
		}
		if err := write(ctx, tx, timely); err != nil {
			return err
		}
		return insertAll(ctx, tx, "outcomes (id, status)", "(id) DO NOTHING", outcomes, (*Outcome).appendValues)
	})
}

// insertRequests updates only where it must, since SQLite keeps a copy of each page that such a statement touches.
func (t *Trail) insertRequests(ctx context.Context, tx txn, requests []Request) error {
	if err := insertAll(ctx, tx, "requests ("+requestColumns+")", "(id) DO NOTHING", requests, (*Request).appendValues); err != nil {
		return err
	}
	return t.growFolded(ctx, tx, requests)
}

func (t *Trail) growFolded(ctx context.Context, tx txn, requests []Request) error {
	return insertAll(ctx, tx, "requests ("+requestColumns+")", "(id) DO UPDATE SET count = excluded.count WHERE excluded.count > requests.count",
		only(requests, func(r *Request) bool { return r.Count > 1 }), (*Request).appendValues)
}

// appendLate stores what RollUp will not come back for, and rolls it up at once: rows from a slower
// node or from a spool, and folded rows that have grown.
func (t *Trail) appendLate(ctx context.Context, tx txn, requests []Request) error {
	stored := map[EventID]int64{}
	for chunk := range slices.Chunk(requests, idsPerQuery) {
		ids := make([]any, len(chunk))
		for i := range chunk {
			ids[i] = chunk[i].ID
		}
		f := where("id IN ("+marks(len(ids))+")", ids...)
		err := conn{tx}.each(ctx, "SELECT id, count FROM requests"+f.String(), f.args, func(rows *sql.Rows) error {
			var r Request
			err := rows.Scan(&r.ID, &r.Count)
			stored[r.ID] = r.Count
			return err
		})
		if err != nil {
			return err
		}
	}
	sums, grown := newTally(), only(requests, func(r *Request) bool { return r.Count > stored[r.ID] })
	for i := range grown {
		r := &grown[i]
		sums.add(r, r.Count-stored[r.ID], stored[r.ID] == 0)
	}
	err := insertAll(ctx, tx, "requests ("+requestColumns+", late)", "(id) DO UPDATE SET count = excluded.count, late = requests.late + excluded.late",
		grown, func(r *Request, values []any) []any { return append(r.appendValues(values), r.Count-stored[r.ID]) })
	if err != nil {
		return err
	}
	known, err := conn{tx}.runs(ctx, math.MaxInt64)
	if err != nil {
		return err
	}
	return perform(tx, t.saving(ctx, sums, known, 0))
}

func only(requests []Request, keep func(*Request) bool) (kept []Request) {
	for i := range requests {
		if keep(&requests[i]) {
			kept = append(kept, requests[i])
		}
	}
	return kept
}

// lockState reads the trail's one row of state, and keeps it from changing under the transaction.
// Nodes append side by side, unless one finds that it must be alone.
func (t *Trail) lockState(ctx context.Context, tx txn, alone func(trailState) bool) (trailState, error) {
	c := conn{tx}
	if t.db.postgres == nil {
		return c.trailState(ctx, "")
	}
	if err := c.exec(ctx, `SAVEPOINT shared`); err != nil {
		return trailState{}, err
	}
	if s, err := c.trailState(ctx, " FOR SHARE"); err != nil || !alone(s) {
		return s, err
	}
	// Two that kept their shared locks while asking for more would wait for each other.
	if err := c.exec(ctx, `ROLLBACK TO shared`); err != nil {
		return trailState{}, err
	}
	return c.trailState(ctx, " FOR UPDATE")
}
