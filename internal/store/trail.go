package store

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/keyward/keyward/internal/access"
)

// Trail is the audit trail of requests. On SQLite it has a file of its own, so that it never
// delays a change.
type Trail struct {
	conn
	db database
	// days are those that are known to have their partitions, on PostgreSQL.
	days sync.Map
	// rolling is held by the one roll-up that this node runs at a time.
	rolling *semaphore.Weighted
	sizes   rollUpSizes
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
	Via             Via
	// Count is how many requests the row stands for.
	Count int64
	// Status is filled in on reading: the reported outcome, or else the code's.
	Status int
}

// Via is a manner of using a key that its hygiene depends on. The numbers are stored.
type Via int64

// The manners of using a key.
const (
	ViaHeader   Via = 0
	ViaURL      Via = 1
	ViaExchange Via = 2
)

// Outcome is what the protected API answered to a request.
type Outcome struct {
	ID     EventID
	Status int
}

const requestColumns = "id, at, key_id, organization_id, code, request_id, required_scope, via, count, " +
	"owner_id, created_by, ip, user_agent, method, endpoint, resource"

func (r *Request) appendValues(values []any) []any {
	return append(values, int64(r.ID), int64(r.At), r.KeyID, r.OrgID, string(r.Code), r.RequestID, r.Scope, int64(r.Via), r.Count,
		r.OwnerID, r.CreatedBy, r.IP, r.UserAgent, r.Method, r.Endpoint, r.Resource)
}

func (o *Outcome) appendValues(values []any) []any {
	return append(values, int64(o.ID), int64(o.Status))
}

// LastID is the greatest id in the trail, or 0.
func (t *Trail) LastID(ctx context.Context) (id EventID, err error) {
	err = t.one(ctx, `SELECT id FROM requests ORDER BY id DESC LIMIT 1`, nil, &id)
	return id, optional(err)
}

// trailState is the one row of the table trail.
type trailState struct {
	mostLead            access.Time
	countedTo, sealedTo EventID
	runRows             int
}

func (c conn) trailState(ctx context.Context, lock string) (s trailState, err error) {
	err = c.one(ctx, `SELECT most_lead, counted_to, sealed_to, run_rows FROM trail`+lock, nil, &s.mostLead, &s.countedTo, &s.sealedTo, &s.runRows)
	return s, err
}
