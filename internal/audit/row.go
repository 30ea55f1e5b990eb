package audit

import (
	"cmp"

	"github.com/keyward/keyward/internal/access"
)

// Row is one row of the trail.
type Row struct {
	ID EventID
	At access.Time

	KeyID, OrgID, OwnerID, CreatedBy string
	IP, UserAgent, Method, Endpoint  string
	// RequestID is empty, on its way in, when the caller gave none.
	RequestID       string
	Scope, Resource string
	Code            access.Code
	Via             Via
	// Cost is what an allowed request asked for and, on reading, what it was settled at. Counted names the
	// quotas that it was counted against, and means nothing to the trail.
	Cost    int64
	Counted string
	// Costed is false in a row from before there were costs.
	Costed bool
	// Count is how many requests the row stands for.
	Count int64
	// Status is filled in on reading: the reported outcome, or else the code's.
	Status int
}

// Bytes is about how much room the row takes.
func (r *Row) Bytes() int {
	const fixed = 200 // its numbers, its code and its ids
	return fixed + len(r.IP) + len(r.UserAgent) + len(r.Method) + len(r.Endpoint) +
		len(r.RequestID) + len(r.Scope) + len(r.Resource) + len(r.Counted)
}

// FillIn gives a row that has been read the request id and the status that it has by default.
func (r *Row) FillIn() {
	r.RequestID = cmp.Or(r.RequestID, r.ID.RequestID())
	r.Status = cmp.Or(r.Status, r.Code.Status())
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

// The decisions of an audit row.
const (
	Allow = "allow"
	Deny  = "deny"
)
