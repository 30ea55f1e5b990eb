package quota

import (
	"cmp"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

// account is what this node knows and holds of one count. The Keeper's lock guards it.
type account struct {
	// known is false until the count has been read, and after a commit whose outcome was lost.
	known       bool
	schedule    access.Schedule
	began, ends access.Time
	// taken is what has been used on all nodes, as far as this one knows, plus held and returning.
	taken int64
	// held may be spent. returning is on its way back to the store, and may not.
	held, returning int64
	// drawnUnder is the allowance under which held was drawn. Under a smaller one it must be drawn again.
	drawnUnder int64
	// reported is the held that the store was last told of. Below refillAt, more is drawn.
	reported, refillAt int64

	// claim and now are those of the latest request that asked for a round.
	claim access.Claim
	now   access.Time
	// need is the greatest cost that is awaited.
	need int64
	// asked is true when a request wants the round, and awaited when it also waits for it.
	queued, asked, awaited bool
	// recalled means that held is to be given back, and idle that nothing has asked since the last sweep.
	recalled, idle bool
	// noted is the last Milestone of the account.
	noted Milestone
}

// knows reports whether the account is of the period that a request falls in, or of a later one.
func (a *account) knows(claim *access.Claim, now access.Time) bool {
	return a.known && a.schedule == claim.Schedule && !a.ends.Passed(now)
}

func (a *account) balance(claim *access.Claim) Balance {
	return Balance{
		Allowance: claim.Allowance(a.began, a.ends), Used: a.taken - a.held - a.returning, Began: a.began, Ends: a.ends,
		Known: true,
	}
}

func (a *account) has(cost, allowance int64) bool { return cost <= a.held && allowance >= a.drawnUnder }

// unspentIn is what the account holds of a count's period. The account may be nil.
func (a *account) unspentIn(c *store.Count) int64 {
	if a == nil || a.began != c.Began {
		return 0
	}
	return a.held + a.returning
}

// learn takes in a count, which must include every draw that the account has been credited with.
func (a *account) learn(c *store.Count, others []string) {
	if a.began != c.Began {
		a.held = 0
	}
	a.schedule, a.began, a.ends = c.Schedule, c.Began, c.Ends
	a.taken = c.Drawn - heldBy(c, others)
}

// heldBy is what some nodes have not spent of a count, or a little more. What a dead node held is forfeited.
func heldBy(c *store.Count, nodes []string) (held int64) {
	for _, id := range nodes {
		held += c.Holders[id]
	}
	return held
}

// present brings a count, which may be nil, into the period that a moment lies in.
func present(stored *store.Count, claim *access.Claim, now access.Time) *store.Count {
	c := cmp.Or(stored, &store.Count{Counter: claim.Counter, Schedule: claim.Schedule}).Clone()
	// A new schedule refills nothing: the period that was open when it was set ends at its next reset.
	changed := max(min(cmp.Or(claim.Changed, now), now), c.Began)
	if c.Schedule != claim.Schedule && !c.Ends.Passed(changed) {
		_, c.Ends = claim.Schedule.Around(changed)
	}
	c.Schedule = claim.Schedule
	if stored == nil || c.Ends.Passed(now) {
		began, ends := claim.Schedule.Around(now)
		return &store.Count{Counter: c.Counter, Schedule: c.Schedule, Began: max(began, c.Ends), Ends: ends}
	}
	return c
}
