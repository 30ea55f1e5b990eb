package store

import (
	"context"
	"database/sql"
	"math"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

const rowsPerInsert = 50

// Append commits rows and outcomes together. It is safe to repeat: a row that is there already only
// takes a greater count, and the first outcome stands.
func (t *Trail) Append(ctx context.Context, requests []Request, outcomes []Outcome) error {
	if t.db.postgres != nil {
		return t.appendToPostgres(ctx, requests, outcomes)
	}
	return t.appendWith(ctx, requests, outcomes, func(_ *sql.Conn, tx *sql.Tx) error { return t.upsert(ctx, tx, requests) })
}

// upsert updates only where it must, since SQLite keeps a copy of each page that such a statement touches.
func (t *Trail) upsert(ctx context.Context, tx *sql.Tx, requests []Request) error {
	const into = "requests (" + requestColumns + ")"
	if err := insertAll(ctx, t.db, tx, into, "(id) DO NOTHING", requests, (*Request).appendValues); err != nil {
		return err
	}
	var folded []Request
	for i := range requests {
		if requests[i].Count > 1 {
			folded = append(folded, requests[i])
		}
	}
	return insertAll(ctx, t.db, tx, into, "(id) DO UPDATE SET count = excluded.count WHERE excluded.count > requests.count", folded, (*Request).appendValues)
}

// appendWith is Append, with write as the way to store the requests.
func (t *Trail) appendWith(ctx context.Context, requests []Request, outcomes []Outcome, write func(*sql.Conn, *sql.Tx) error) error {
	var lead access.Time
	first, last := EventID(math.MaxInt64), EventID(0)
	for i := range requests {
		id := requests[i].ID
		lead, first, last = max(lead, id.Time()-requests[i].At), min(first, id), max(last, id)
	}
	return t.db.transactOn(ctx, func(c *sql.Conn, tx *sql.Tx) error {
		state, err := t.lockState(ctx, tx, func(s trailState) bool { return first <= s.countedTo || lead > s.mostLead })
		if err != nil {
			return err
		}
		if lead > state.mostLead {
			if err := (conn{tx}).exec(ctx, `UPDATE trail SET most_lead = $1`, lead); err != nil {
				return err
			}
		}
		if err := t.recounting(ctx, tx, first-1, min(last, state.countedTo), func() error { return write(c, tx) }); err != nil {
			return err
		}
		return insertAll(ctx, t.db, tx, "outcomes (id, status)", "(id) DO NOTHING", outcomes, (*Outcome).appendValues)
	})
}

type trailState struct {
	mostLead  access.Time
	countedTo EventID
}

// lockState reads the trail's one row of state, and keeps it from changing under the transaction.
// Nodes append side by side, unless one finds that it must be alone.
func (t *Trail) lockState(ctx context.Context, tx *sql.Tx, alone func(trailState) bool) (s trailState, err error) {
	read := func(lock string) error {
		return conn{tx}.one(ctx, `SELECT most_lead, counted_to FROM trail`+lock, nil, &s.mostLead, &s.countedTo)
	}
	if t.db.postgres == nil {
		err = read("")
		return s, err
	}
	if err := (conn{tx}).exec(ctx, `SAVEPOINT shared`); err != nil {
		return s, err
	}
	if err := read(" FOR SHARE"); err != nil || !alone(s) {
		return s, err
	}
	// Two that kept their shared locks while asking for more would wait for each other.
	if err := (conn{tx}).exec(ctx, `ROLLBACK TO shared`); err != nil {
		return s, err
	}
	err = read(" FOR UPDATE")
	return s, err
}

// insertAll writes many rows a statement. On PostgreSQL it prepares none, since PgBouncer would lose
// it. On SQLite the marks are plain, since a numbered one is found by searching, and OR FAIL spares
// the journal that would undo half a statement: the transaction is rolled back anyway.
func insertAll[T any](ctx context.Context, db database, tx *sql.Tx, into, onConflict string, rows []T, appendValues func(*T, []any) []any) error {
	var (
		stmt     *sql.Stmt // closed with the transaction
		query    string
		prepared int
		values   []any
		err      error
	)
	for chunk := range slices.Chunk(rows, rowsPerInsert) {
		values = values[:0]
		for i := range chunk {
			values = appendValues(&chunk[i], values)
		}
		if len(chunk) != prepared {
			prepared = len(chunk)
			query = "INTO " + into + " VALUES " + strings.Repeat(", ("+marks(len(values)/len(chunk))+")", len(chunk))[2:] + " ON CONFLICT " + onConflict
			if db.postgres != nil {
				query = new(filter).bind("INSERT "+query, values...)
			} else if stmt, err = tx.PrepareContext(ctx, "INSERT OR FAIL "+query); err != nil {
				return err
			}
		}
		if stmt != nil {
			_, err = stmt.ExecContext(ctx, values...)
		} else {
			_, err = tx.ExecContext(ctx, query, values...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
