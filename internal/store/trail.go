package store

import (
	"context"
	"database/sql"
	"math"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

// Trail is the audit trail of requests. On SQLite it has a file of its own, so that it never
// delays a change.
type Trail struct {
	conn
	db database
}

// Request is one row of the trail.
type Request struct {
	ID EventID
	At access.Time

	KeyID, OrgID, OwnerID, CreatedBy string
	IP, UserAgent, Method, Endpoint  string
	// RequestID is empty, on its way in, when the caller gave none.
	RequestID       string
	Scope, Resource string
	Code            access.Code
	// Count is how many requests the row stands for.
	Count int64
	// Status is filled in on reading: the reported outcome, or else the code's.
	Status int
}

// Outcome is what the protected API answered to a request.
type Outcome struct {
	ID     EventID
	Status int
}

// A class divides the verdicts so that one index serves both the decision filter and last use.
type class int64

const (
	allowed class = iota
	refused
	unauthenticated
)

func classOf(code access.Code) class {
	switch {
	case code == access.Valid:
		return allowed
	case code.Authenticated():
		return refused
	}
	return unauthenticated
}

// bucket stands in an index for an id and a class, in six bytes where the id would take 24. It is
// stored, so it must never change. Ids may share a bucket: a query compares the id as well.
func bucket(id string, c class) int64 {
	hash := uint64(14695981039346656037) // FNV-1a
	for i := range len(id) {
		hash = (hash ^ uint64(id[i])) * 1099511628211
	}
	return int64(hash&(1<<45-1))<<2 | int64(c)
}

const (
	requestColumns = "id, at, by_key, by_organization, key_id, organization_id, owner_id, created_by, " +
		"ip, user_agent, method, endpoint, request_id, required_scope, resource, code, count"
	rowsPerInsert = 50
)

func (r *Request) appendValues(values []any) []any {
	c := classOf(r.Code)
	return append(values, int64(r.ID), int64(r.At), bucket(r.KeyID, c), bucket(r.OrgID, c), r.KeyID, r.OrgID, r.OwnerID, r.CreatedBy,
		r.IP, r.UserAgent, r.Method, r.Endpoint, r.RequestID, r.Scope, r.Resource, string(r.Code), r.Count)
}

func (o *Outcome) appendValues(values []any) []any {
	return append(values, int64(o.ID), int64(o.Status))
}

// Append commits rows and outcomes together. It is safe to repeat: a row that is there already only
// takes the new count, and the first outcome stands.
func (t *Trail) Append(ctx context.Context, requests []Request, outcomes []Outcome) error {
	var lead access.Time
	first, last := EventID(math.MaxInt64), EventID(0)
	for i := range requests {
		id := requests[i].ID
		lead, first, last = max(lead, id.Time()-requests[i].At), min(first, id), max(last, id)
	}
	return t.db.transact(ctx, func(tx *sql.Tx) error {
		state, err := t.lockState(ctx, tx, func(s trailState) bool { return first <= s.countedTo || lead > s.mostLead })
		if err != nil {
			return err
		}
		if lead > state.mostLead {
			if err := (conn{tx}).exec(ctx, `UPDATE trail SET most_lead = $1`, lead); err != nil {
				return err
			}
		}
		err = t.recounting(ctx, tx, first-1, min(last, state.countedTo), func() error {
			return insertAll(ctx, t.db, tx, "requests ("+requestColumns+")", "(id) DO UPDATE SET count = excluded.count", requests, (*Request).appendValues)
		})
		if err != nil {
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
	if !t.db.postgres {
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

func insertAll[T any](ctx context.Context, db database, tx *sql.Tx, into, onConflict string, rows []T, appendValues func(*T, []any) []any) error {
	var (
		stmt     *sql.Stmt // closed with the transaction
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
			tuples := strings.Repeat(", ("+marks(len(values)/len(chunk))+")", len(chunk))[2:]
			// SQLite finds a numbered mark by searching, so it is given plain ones.
			if db.postgres {
				tuples = new(filter).bind(tuples, values...)
			}
			prepared = len(chunk)
			if stmt, err = tx.PrepareContext(ctx, "INSERT INTO "+into+" VALUES "+tuples+" ON CONFLICT "+onConflict); err != nil {
				return err
			}
		}
		if _, err := stmt.ExecContext(ctx, values...); err != nil {
			return err
		}
	}
	return nil
}

// LastID is the greatest id in the trail, or 0.
func (t *Trail) LastID(ctx context.Context) (id EventID, err error) {
	err = t.one(ctx, `SELECT id FROM requests ORDER BY id DESC LIMIT 1`, nil, &id)
	return id, optional(err)
}
