// Package sqltrail keeps the audit trail in SQLite or PostgreSQL.
//
// The table of requests has no index but its ids. A roll-up reads new rows in bulk, and writes what
// lists, usage and last uses are answered from.
package sqltrail

import (
	"context"
	"embed"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

//go:embed migrations
var migrations embed.FS

// Schema is what a database must have been migrated to.
var Schema = sqldb.Schema{Name: "trail", Files: migrations, Folder: "migrations"}

// Tables is an audit.Backend. On SQLite it has a file of its own, so that it never delays a change.
type Tables struct {
	conn sqldb.Conn
	db   sqldb.DB
	// days are those that are known to have their partitions, on PostgreSQL.
	days sync.Map
	// rolling is held by the one roll-up that this node runs at a time. It has swept the backlog up to sweptTo.
	rolling *semaphore.Weighted
	sweptTo string
	sizes   rollUpSizes
	fresh   fresh
	// defers is false on PostgreSQL, where nodes of format 1 may be reading, and know of no backlog.
	defers bool
	// searched is about the most rows that are read for one page of a list.
	searched int
	// asking is held by the read whose turn it is to start a roll-up, which it may from rested on.
	asking *semaphore.Weighted
	rested time.Time
	// retiring is held by Retire, which has removed the rows without a working key up to thinnedTo.
	retiring  sync.Mutex
	thinnedTo audit.EventID
}

// In returns the trail that is in a database. Closing that is left to the caller.
func In(db sqldb.DB) *Tables {
	return &Tables{
		conn: sqldb.On(db.Reader), db: db, sizes: usualSizes, searched: 50_000, defers: db.Postgres == nil,
		rolling: semaphore.NewWeighted(1), asking: semaphore.NewWeighted(1),
	}
}

const requestColumns = "id, at, key_id, organization_id, code, request_id, required_scope, via, count, " +
	"owner_id, created_by, ip, user_agent, method, endpoint, resource, cost, counted"

func requestValues(r *audit.Row, values []any) []any {
	var cost any
	if r.Costed {
		cost = r.Cost
	}
	return append(values, int64(r.ID), int64(r.At), r.KeyID, r.OrgID, string(r.Code), r.RequestID, r.Scope,
		int64(r.Via), r.Count, r.OwnerID, r.CreatedBy, r.IP, r.UserAgent, r.Method, r.Endpoint, r.Resource,
		cost, r.Counted)
}

func outcomeValues(o *audit.Outcome, values []any) []any {
	return append(values, int64(o.ID), int64(o.Status))
}

// LastID is the greatest id in the trail, or 0.
func (t *Tables) LastID(ctx context.Context) (id audit.EventID, err error) {
	err = t.conn.One(ctx, `SELECT id FROM requests ORDER BY id DESC LIMIT 1`, nil, &id)
	return id, sqldb.Optional(err)
}

// trailState is the one row of the table trail.
type trailState struct {
	mostLead            access.Time
	countedTo, sealedTo audit.EventID
	runRows             int
	mayDefer            bool
}

func readState(ctx context.Context, c sqldb.Conn, lock string) (s trailState, err error) {
	err = c.One(ctx, `SELECT most_lead, counted_to, sealed_to, run_rows, may_defer FROM trail`+lock, nil,
		&s.mostLead, &s.countedTo, &s.sealedTo, &s.runRows, &s.mayDefer)
	return s, err
}
