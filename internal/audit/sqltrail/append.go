package sqltrail

import (
	"context"
	"database/sql"
	"math"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// Append commits rows and outcomes together. It is safe to repeat: a row that is there already only
// takes a greater count, and the first outcome stands.
func (t *Tables) Append(ctx context.Context, requests []audit.Row, outcomes []audit.Outcome) error {
	if t.db.Postgres != nil {
		return t.appendToPostgres(ctx, requests, outcomes)
	}
	t.fresh.Lock()
	defer t.fresh.Unlock()
	err := t.appendWith(ctx, requests, outcomes, t.insertRequests)
	if err == nil {
		t.fresh.note(requests, t.sizes.pass)
	}
	return err
}

// appendWith is Append, with write as the way to store the requests that are not late.
func (t *Tables) appendWith(
	ctx context.Context, requests []audit.Row, outcomes []audit.Outcome, write func(context.Context,
		sqldb.Transaction, []audit.Row) error,
) error {
	var lead access.Time
	first := audit.EventID(math.MaxInt64)
	for i := range requests {
		lead = max(lead, requests[i].ID.Time()-requests[i].At)
		first = min(first, requests[i].ID)
	}
	return t.db.Transact(ctx, func(tx sqldb.Transaction) error {
		state, err := t.lockState(ctx, tx, func(s trailState) bool { return first <= s.sealedTo || lead > s.mostLead })
		if err != nil {
			return err
		}
		if lead > state.mostLead {
			if err := tx.Exec(ctx, `UPDATE trail SET most_lead = $1`, lead); err != nil {
				return err
			}
		}
		timely := requests
		if first <= state.sealedTo {
			isLate := func(r *audit.Row) bool { return r.ID <= state.sealedTo }
			if err := t.appendLate(ctx, tx, only(requests, isLate)); err != nil {
				return err
			}
			timely = only(requests, func(r *audit.Row) bool { return !isLate(r) })
		}
		if err := write(ctx, tx, timely); err != nil {
			return err
		}
		return sqldb.InsertAll(ctx, tx, "outcomes (id, status)", "(id) DO NOTHING", outcomes, outcomeValues)
	})
}

// insertRequests updates only where it must, since SQLite keeps a copy of each page that such a statement touches.
func (t *Tables) insertRequests(ctx context.Context, tx sqldb.Transaction, requests []audit.Row) error {
	err := sqldb.InsertAll(ctx, tx, "requests ("+requestColumns+")", "(id) DO NOTHING", requests, requestValues)
	if err != nil {
		return err
	}
	return t.growFolded(ctx, tx, requests)
}

func (t *Tables) growFolded(ctx context.Context, tx sqldb.Transaction, requests []audit.Row) error {
	return sqldb.InsertAll(ctx, tx, "requests ("+requestColumns+")",
		"(id) DO UPDATE SET count = excluded.count WHERE excluded.count > requests.count",
		only(requests, func(r *audit.Row) bool { return r.Count > 1 }), requestValues)
}

// appendLate stores what RollUp will not come back for, and rolls it up at once: rows from a slower
// node or from a spool, and folded rows that have grown.
func (t *Tables) appendLate(ctx context.Context, tx sqldb.Transaction, requests []audit.Row) error {
	stored := map[audit.EventID]int64{}
	for chunk := range slices.Chunk(requests, idsPerQuery) {
		ids := make([]any, len(chunk))
		for i := range chunk {
			ids[i] = chunk[i].ID
		}
		f := sqldb.Where("id IN ("+sqldb.Marks(len(ids))+")", ids...)
		err := tx.Each(ctx, "SELECT id, count FROM requests"+f.String(), f.Args, func(rows *sql.Rows) error {
			var r audit.Row
			err := rows.Scan(&r.ID, &r.Count)
			stored[r.ID] = r.Count
			return err
		})
		if err != nil {
			return err
		}
	}
	sums := newTally()
	grown := only(requests, func(r *audit.Row) bool { return r.Count > stored[r.ID] })
	for i := range grown {
		r := &grown[i]
		sums.add(r, r.Count-stored[r.ID], stored[r.ID] == 0)
	}
	err := sqldb.InsertAll(ctx, tx, "requests ("+requestColumns+", late)",
		"(id) DO UPDATE SET count = excluded.count, late = requests.late + excluded.late",
		grown, func(r *audit.Row, values []any) []any { return append(requestValues(r, values), r.Count-stored[r.ID]) })
	if err != nil {
		return err
	}
	known, err := readRuns(ctx, tx.Conn, math.MaxInt64)
	if err != nil {
		return err
	}
	return perform(tx, t.saving(ctx, sums, known, trailState{}))
}

func only(requests []audit.Row, keep func(*audit.Row) bool) (kept []audit.Row) {
	for i := range requests {
		if keep(&requests[i]) {
			kept = append(kept, requests[i])
		}
	}
	return kept
}

// lockState reads the trail's one row of state, and keeps it from changing under the transaction.
// Nodes append side by side, unless one finds that it must be alone.
func (t *Tables) lockState(ctx context.Context, tx sqldb.Transaction, alone func(trailState) bool) (trailState, error) {
	c := tx.Conn
	if t.db.Postgres == nil {
		return readState(ctx, c, "")
	}
	if err := c.Exec(ctx, `SAVEPOINT shared`); err != nil {
		return trailState{}, err
	}
	if s, err := readState(ctx, c, " FOR SHARE"); err != nil || !alone(s) {
		return s, err
	}
	// Two that kept their shared locks while asking for more would wait for each other.
	if err := c.Exec(ctx, `ROLLBACK TO shared`); err != nil {
		return trailState{}, err
	}
	return readState(ctx, c, " FOR UPDATE")
}
