package audit

import (
	"context"
	"errors"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

// ErrRejected is in the error of an Append that fails for what is in some row, and would work without it.
var ErrRejected = errors.New("a row was rejected")

// ErrAway is in the error of a back end that has a server of its own, and cannot reach it.
var ErrAway = problem.New(problem.Unavailable, "unavailable",
	"the audit trail's database cannot be reached, so requests and usage cannot be read; try again later")

// Backend is where the trail is kept. What it answers is up to date with every Append that has
// returned, on any node. The package trailtest holds each back end to these promises.
type Backend interface {
	// Append stores rows and outcomes. It is safe to repeat: a row that is there already only takes a
	// greater count, and the first outcome stands. It keeps neither slice.
	Append(ctx context.Context, rows []Row, outcomes []Outcome) error
	// Settle gives allowed requests their real costs, in their rows and in usage. The first cost of each stands. It
	// returns the charge of every request whose row is there, as it was appended, and passes over the others.
	Settle(ctx context.Context, costs []FinalCost) (map[EventID]Charge, error)
	// LastID is the greatest id that is stored, or 0.
	LastID(ctx context.Context) (EventID, error)
	// Requests lists rows by id, newest first. Each has its RequestID and Status, and need not have its Via.
	// A search that would take long may end a page early, even an empty one, and go on in the next.
	Requests(ctx context.Context, f Filter, page paging.Window) (paging.Listed[*Row], error)
	// LastUsed tells when each of some keys last authenticated. Those that never did are left out.
	LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error)
	// KeyUses returns every way in which a key has authenticated, once each and in any order.
	KeyUses(ctx context.Context, orgID, keyID string) ([]KeyUse, error)
	// UsedSince returns the ids of the keys that have authenticated since a time, at all or in a URL.
	UsedSince(ctx context.Context, orgID string, since access.Time, inURL bool) (map[string]bool, error)
	// Usage counts requests and adds up their cost. It is ordered by time, newest first, then by group and by
	// code, and is never nil.
	Usage(ctx context.Context, q UsageQuery) ([]Usage, error)
	// Traffic counts every request, with or without a key, by hour and code. Both times are included. It is ordered
	// as Usage is, and has no costs.
	Traffic(ctx context.Context, from, to access.Time) ([]Usage, error)
	// Busiest ranks keys or organizations by their requests, most first and then by id. It is never nil. Its counts
	// are exact, but to stay quick it may pass over one that never stood out from the others.
	Busiest(ctx context.Context, r Ranking) ([]Volume, error)
	// Retire removes the oldest rows, and leaves their usage and their keys' uses. To meet a size, it
	// first removes the rows before Retention.KeylessCutoff that have KeylessCodes. Any node may run it,
	// and each does every few seconds, so it is also the time for a back end's own upkeep.
	Retire(ctx context.Context, r Retention, now access.Time) error
}

// Filter picks rows of one organization, or of none when OrgID is empty. Other empty fields match any row.
type Filter struct {
	OrgID, KeyID, RequestID string
	// From and To are both included.
	From, To access.Time
	// Decision is Allow or Deny.
	Decision string
	// KeyIDs, unless it is nil, has the only keys that match. There are at most MaxKeyIDs.
	KeyIDs []string
	Code   access.Code
	// StatusFrom and StatusTo are both included, and go together. They are compared with Row.Status.
	StatusFrom, StatusTo int
	// IP is the whole address. Endpoint is any part of the row's, in the same case.
	IP, Endpoint string
}

// MaxKeyIDs is the most keys that one read names.
const MaxKeyIDs = 1000

// KeyUse is the last time that a key authenticated in one way.
type KeyUse struct {
	// Scope is one that the request was allowed. It is empty for a use that may have had none.
	Scope string
	Via   Via
	At    access.Time
}

// UsageQuery picks the requests of a key, of all of an organization's keys or, by organization, of everyone's.
type UsageQuery struct {
	OrgID, KeyID string
	// KeyIDs is as in Filter. It goes with neither KeyID nor ByOrganization.
	KeyIDs []string
	By     Grouping
	// From and To are both included. Hours is the length of each span.
	From, To access.Time
	Hours    int64
	// Limit is the most rows to return, or 0.
	Limit int
}

// Grouping is what usage is told apart by, besides time and code.
type Grouping string

// The groupings.
const (
	Together       Grouping = ""
	ByOrganization Grouping = "organization"
	ByKey          Grouping = "key"
	// ByOwner gives a KeyID in place of an owner that was not recorded.
	ByOwner Grouping = "owner"
)

// Usage is the requests of one group, with one code, in one span of time.
type Usage struct {
	Time                  access.Time
	OrgID, KeyID, OwnerID string
	Code                  access.Code
	Count                 int64
	// Cost is nil if any of them is from before there were costs.
	Cost *int64
}

// Ranking picks an organization's keys or, with no OrgID, the organizations.
type Ranking struct {
	OrgID string
	// Among, unless it is nil, has the only ids to count. None of them is passed over.
	Among []string
	// From and To are both included, and so are the whole hours that they lie in.
	From, To access.Time
	Limit    int
}

// Volume is the requests of one key or organization.
type Volume struct {
	ID               string
	Allowed, Refused int64
}

// Retention says how much of the trail to keep. Zero is no limit.
type Retention struct {
	Age   time.Duration
	Bytes int64
}

// Cutoff is the time before which rows are too old.
func (r Retention) Cutoff(now access.Time) access.Time {
	if r.Age == 0 {
		return 0
	}
	return max(now.Add(-r.Age), 0)
}

// Exceeded reports whether a trail of some size is too large.
func (r Retention) Exceeded(size int64) bool { return r.Bytes > 0 && size > r.Bytes }

// Footprint is the room that a trail takes.
type Footprint struct {
	// Bytes is what a Retention is held against.
	Bytes int64
	// Oldest and Newest are the times of the first and the last request, or 0.
	Oldest, Newest access.Time
	// RecentBytes is what has been written since RecentSince. SQLite cannot tell.
	RecentBytes int64
	RecentSince access.Time
}
