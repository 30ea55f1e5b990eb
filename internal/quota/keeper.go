// Package quota counts cost against quotas, so that never more than a limit passes, on any number of nodes and
// through any crash, while verdicts still come from memory.
//
// A node commits a draw of a block of units before it spends any of them, and draws again before the block runs
// out. So what all nodes have spent is never more than what the store says is drawn, and that is never more than
// the limit. A block is at most 1% of the limit, or one request's cost, which is what a crash forfeits. Blocks
// shrink near the end, and a node has the others give theirs back before it refuses.
package quota

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// patience is how long a request waits for a draw. It outlasts the lease of a node that holds the last units.
const patience = 6 * time.Second

// ErrUnavailable means that a request could be neither counted nor refused.
var ErrUnavailable = problem.New(problem.Unavailable, "unavailable",
	"a quota could not be counted, because the database is slow or out of reach; try again shortly")

// Options set up a Keeper.
type Options struct {
	Store *store.Store
	// NodeID is empty on SQLite, where there is no other node.
	NodeID string
	Log    *slog.Logger
}

// Keeper is one node's part in the counting.
type Keeper struct {
	Options
	// keeping is held by whoever is reading or writing the counts in the store.
	keeping sync.Mutex
	// followed is the version up to which the other nodes' writes have been read.
	followed int64
	// reviewedBeside is the other nodes that were live at the last Review, and nil before the first.
	reviewedBeside []string

	mu       sync.Mutex
	accounts map[access.Counter]*account
	// due are the accounts for the next round, and waiters the requests that wait for it, oldest first.
	due     []*account
	waiters []*waiter
	// milestones wait for TakeMilestones.
	milestones []Milestone

	wake    chan struct{}
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Balance is where one quota stands.
type Balance struct {
	// Allowance is the limit with its top-ups. Used may be more, once a cost has been settled.
	Allowance, Used int64
	Began, Ends     access.Time
	// Known is false for a quota that was not looked up, because another had refused.
	Known bool
}

// Remaining is what may still be spent.
func (b Balance) Remaining() int64 { return max(b.Allowance-b.Used, 0) }

// Covers reports whether a cost is within the quota. Not even 0 is, once that is overspent or has no room at all.
func (b Balance) Covers(cost int64) bool { return b.Allowance > 0 && b.Used+cost <= b.Allowance }

// request is a cost to spend from some quotas. The answer goes into balances, one for each claim.
type request struct {
	claims   []access.Claim
	balances []Balance
	cost     int64
	now      access.Time
}

type waiter struct {
	request
	// done is closed once result is set.
	done   chan struct{}
	result result
}

type result int

const (
	undecided result = iota
	passed
	refused
)

// Spend takes a cost from all of some quotas, or from none if any cannot cover it. It fills in one balance for each
// claim.
func (k *Keeper) Spend(
	ctx context.Context, claims []access.Claim, balances []Balance, cost int64, now access.Time,
) (allowed bool, err error) {
	k.mu.Lock()
	if result := k.try(&request{claims, balances, cost, now}); result != undecided {
		k.mu.Unlock()
		return result == passed, nil
	}
	w := &waiter{request: request{slices.Clone(claims), slices.Clone(balances), cost, now}, done: make(chan struct{})}
	k.waiters = append(k.waiters, w)
	k.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	select {
	case <-w.done:
	case <-ctx.Done():
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if w.result == undecided {
		k.waiters = slices.DeleteFunc(k.waiters, func(other *waiter) bool { return other == w })
		return false, ErrUnavailable
	}
	copy(balances, w.balances)
	return w.result == passed, nil
}

// try decides a request from memory if it can, and otherwise asks for the draws that it needs.
func (k *Keeper) try(r *request) result {
	var room [4]*account
	accounts, result := room[:0], passed
	for i := range r.claims {
		claim := &r.claims[i]
		a := k.accountOf(claim.Counter)
		accounts = append(accounts, a)
		a.idle = false
		if !a.knows(claim, r.now) {
			r.balances[i], result = Balance{}, worse(result, undecided)
			continue
		}
		r.balances[i] = a.balance(claim)
		if !r.balances[i].Covers(r.cost) {
			result = refused
		} else if !a.has(r.cost, r.balances[i].Allowance) {
			result = worse(result, undecided)
		}
	}
	for i, a := range accounts {
		switch claim := &r.claims[i]; {
		case result == passed:
			a.held -= r.cost
			r.balances[i].Used += r.cost
			if a.held < a.refillAt {
				k.ask(a, claim, 0, r.now)
			}
		case result == undecided && (!a.knows(claim, r.now) || !a.has(r.cost, r.balances[i].Allowance)):
			k.ask(a, claim, r.cost, r.now)
			a.awaited = true
		}
	}
	return result
}

func worse(have, next result) result {
	if have == refused {
		return refused
	}
	return next
}

func (k *Keeper) accountOf(c access.Counter) *account {
	a := k.accounts[c]
	if a == nil {
		a = &account{claim: access.Claim{Counter: c}}
		k.accounts[c] = a
	}
	return a
}

// ask puts an account into the next round, which is to leave it with at least some units.
func (k *Keeper) ask(a *account, claim *access.Claim, need int64, now access.Time) {
	a.claim, a.now, a.need = *claim, max(a.now, now), max(a.need, need)
	a.asked, a.refillAt = true, 0
	k.queue(a)
	k.signal()
}

func (k *Keeper) queue(a *account) {
	if !a.queued {
		a.queued = true
		k.due = append(k.due, a)
	}
}

// Refund undoes Spend, for a request that was then refused for another reason.
func (k *Keeper) Refund(claims []access.Claim, balances []Balance, cost int64) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for i := range claims {
		balances[i].Used -= cost
		if a := k.accounts[claims[i].Counter]; a != nil && a.known && a.began == balances[i].Began {
			a.held += cost
			a.drawnUnder = max(a.drawnUnder, balances[i].Allowance)
		}
	}
}

// Balances tells where some quotas stand, and spends nothing.
func (k *Keeper) Balances(ctx context.Context, claims []access.Claim, now access.Time) ([]Balance, error) {
	balances := make([]Balance, len(claims))
	var unknown []access.Counter
	k.mu.Lock()
	for i := range claims {
		if a := k.accounts[claims[i].Counter]; a != nil && a.knows(&claims[i], now) {
			balances[i] = a.balance(&claims[i])
		} else {
			unknown = append(unknown, claims[i].Counter)
		}
	}
	k.mu.Unlock()
	if unknown == nil {
		return balances, nil
	}
	counts, err := k.Store.Counts(ctx, unknown)
	if err != nil {
		return nil, err
	}
	others, err := k.otherNodes(ctx, k.Store.Reader)
	if err != nil {
		return nil, err
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	for i := range claims {
		if claim := &claims[i]; !balances[i].Known {
			c := present(counts[claim.Counter], claim, now)
			used := c.Drawn - heldBy(c, others) - k.accounts[claim.Counter].unspentIn(c)
			balances[i] = Balance{
				Allowance: claim.Allowance(c.Began, c.Ends), Used: used, Began: c.Began, Ends: c.Ends, Known: true,
			}
		}
	}
	return balances, nil
}
