package quota

import "github.com/keyward/keyward/internal/access"

// mostMilestones bounds what waits while nobody takes it. A later request notes again what found no room.
const mostMilestones = 50_000

// Milestone is a quota that has been seen near its end. A node notes each once for as long as the quota is in use.
type Milestone struct {
	access.Counter
	Balance
	// Refused is true if the quota has refused a request that it could have covered when it was whole.
	Refused bool
	// Unsure is true if no request was at hand, so that the Allowance may be out of date.
	Unsure bool
}

// Warns reports whether 80% of the quota is used.
func (b Balance) Warns() bool { return b.Allowance > 0 && b.Used >= b.Allowance-b.Allowance/5 }

// Exceeds reports whether the quota is used up, or has had too little left for a request.
func (m Milestone) Exceeds() bool { return m.Refused || m.Used >= m.Allowance }

// Watch notes the milestones among the balances that a request has left. refusedCost is 0 unless a quota refused it.
// It never waits for the store, and takes no lock for a quota that is far from its end.
func (k *Keeper) Watch(claims []access.Claim, balances []Balance, refusedCost int64) {
	for i := range claims {
		b := balances[i]
		refused := refusedCost <= b.Allowance && !b.Covers(refusedCost)
		m := Milestone{Counter: claims[i].Counter, Balance: b, Refused: refused}
		if b.Known && (m.Warns() || m.Exceeds()) {
			k.mu.Lock()
			k.note(k.accountOf(m.Counter), m)
			k.mu.Unlock()
		}
	}
}

func (k *Keeper) note(a *account, m Milestone) {
	last := a.noted
	same := last.Known && last.Began == m.Began && last.Allowance == m.Allowance
	warned, exceeded := same && last.Warns(), same && last.Exceeds()
	news := m.Warns() && !warned || m.Exceeds() && !exceeded
	if news && len(k.milestones) < mostMilestones {
		a.noted, k.milestones = m, append(k.milestones, m)
	}
}

// TakeMilestones returns what has been noted since the last call, oldest first.
func (k *Keeper) TakeMilestones() (noted []Milestone) {
	k.mu.Lock()
	defer k.mu.Unlock()
	noted, k.milestones = k.milestones, nil
	return noted
}
