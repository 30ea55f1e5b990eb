package manage

import (
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/turns"
)

// Ceilings bound what one organization's own people and keys can make every node hold. They refuse only
// growth, so whatever is above them goes on working. The operator is not held to them.
type Ceilings struct {
	access.Census
	// RecordedPerDay is the bytes that may be added to the record of changes, through each node.
	RecordedPerDay int64
}

// CheckRoom refuses to add to what the organization holds, where that would pass a ceiling.
func (w *Change) CheckRoom(more access.Census) error {
	if !isTenant(w.Caller) {
		return nil
	}
	return w.checkCeilings(more)
}

// CheckRoomForMember holds any caller to the ceilings. It is for a member whom a tenant can have the operator add.
func (w *Change) CheckRoomForMember(m *access.Member) error {
	if w.State.Tenant(m.OrgID) == nil {
		return nil // the organization is new in this change
	}
	return w.checkCeilings(access.Census{Members: 1, Bytes: m.Size()})
}

func (w *Change) checkCeilings(more access.Census) error {
	has, most := w.Tenant.Census(), w.gate.Ceilings
	for _, c := range []struct {
		more, has, most  int64
		what, cure, flag string
	}{
		{more.Keys, has.Keys, most.Keys, "keys", "purge revoked or expired keys", "--max-keys"},
		{
			more.MintedKeys, has.MintedKeys, most.MintedKeys, "minted keys",
			"wait, since each is removed a day after it expires", "--max-minted-keys",
		},
		{more.Roles, has.Roles, most.Roles, "roles", "delete some", "--max-roles"},
		{more.Members, has.Members, most.Members, "members", "remove some", "--max-members"},
		{
			more.Bytes, has.Bytes, most.Bytes, "bytes of lists, grants and metadata",
			"purge large keys", "--max-organization-size",
		},
	} {
		if c.more > 0 && c.has+c.more > c.most {
			return problem.New(problem.Conflict, "ceiling_reached",
				"an organization may hold %d %s, and this would be more; %s, or ask the operator to raise %s",
				c.most, c.what, c.cure, c.flag)
		}
	}
	return nil
}

// meter counts what each organization has recorded today.
type meter struct {
	mu    sync.Mutex
	day   int64
	bytes map[string]int64
}

const secondsPerDay = 24 * 60 * 60

// add counts some bytes, and returns the group's total for the day.
func (m *meter) add(group string, bytes int64, now time.Time) int64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	if day := now.Unix() / secondsPerDay; day != m.day || m.bytes == nil {
		m.day, m.bytes = day, map[string]int64{}
	}
	m.bytes[group] += bytes
	return m.bytes[group]
}

// noticeSize is about what a notice takes, with its mark.
const noticeSize = 1000

// TakeRoomForNotice counts a notice that an organization can cause at will. Those may take as much in a day as
// its changes may.
func (w *Change) TakeRoomForNotice() bool {
	return w.gate.recorded.add("notices of "+w.Tenant.ID, noticeSize, w.Now.UTC()) <= w.gate.Ceilings.RecordedPerDay
}

// urgentPace is how long an urgent change holds its lane once the day's record is full. It is never refused, and a
// key can be rotated any number of times.
const urgentPace = 100 * time.Millisecond

// checkRecord refuses a tenant who has filled the day's record of changes.
func (g *Gate) checkRecord(c access.Caller, ticket turns.Ticket) error {
	now := g.Now()
	if !isTenant(c) || g.recorded.add(ticket.Group, 0, now) < g.Ceilings.RecordedPerDay {
		return nil
	}
	if ticket.Urgent {
		time.Sleep(urgentPace)
		return nil
	}
	refusal := problem.New(problem.Throttled, "ceiling_reached",
		"this organization has reached its limit of %d bytes a day in the record of changes; "+
			"keys can still be revoked, disabled and rotated. "+
			"Try again tomorrow, or ask the operator to raise --max-changes-per-day",
		g.Ceilings.RecordedPerDay)
	refusal.RetryAfter = secondsPerDay - now.Unix()%secondsPerDay
	return refusal
}
