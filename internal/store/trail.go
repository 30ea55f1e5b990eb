package store

import (
	"context"
	"sync"

	"github.com/keyward/keyward/internal/access"
)

// Trail is the audit trail of requests. On SQLite it has a file of its own, so that it never
// delays a change.
type Trail struct {
	conn
	db database
	// days are those that are known to have their partitions, on PostgreSQL.
	days sync.Map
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

const requestColumns = "id, at, by_key, by_organization, key_id, organization_id, owner_id, created_by, " +
	"ip, user_agent, method, endpoint, request_id, required_scope, resource, code, via, count"

func (r *Request) appendValues(values []any) []any {
	c := classOf(r.Code)
	return append(values, int64(r.ID), int64(r.At), bucket(r.KeyID, c), bucket(r.OrgID, c), r.KeyID, r.OrgID, r.OwnerID, r.CreatedBy,
		r.IP, r.UserAgent, r.Method, r.Endpoint, r.RequestID, r.Scope, r.Resource, string(r.Code), int64(r.Via), r.Count)
}

func (o *Outcome) appendValues(values []any) []any {
	return append(values, int64(o.ID), int64(o.Status))
}

// LastID is the greatest id in the trail, or 0.
func (t *Trail) LastID(ctx context.Context) (id EventID, err error) {
	err = t.one(ctx, `SELECT id FROM requests ORDER BY id DESC LIMIT 1`, nil, &id)
	return id, optional(err)
}
