package quota

import (
	"context"
	"errors"
	"maps"
	"reflect"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

// perRound is the most accounts in one commit. fairShare is as many as one request can need.
const perRound, fairShare = 500, 60

// blocksPerLimit makes a block, which a crash forfeits, 1% of the limit.
const blocksPerLimit = 100

// draw is one account's part in a round.
type draw struct {
	account *account
	claim   access.Claim
	now     access.Time
	// began is the period that kept and returned were drawn in. kept goes on being spent meanwhile.
	began          access.Time
	kept, returned int64
	// need is the least that is of any use. With ahead, a whole block is welcome.
	need int64
	// Without asked, the round only reports or gives back, and the claim may be out of date.
	asked, ahead bool

	count                     *store.Count
	allowance, granted, block int64
}

// begin works out what an account wants, and puts aside what it gives back.
func begin(a *account) *draw {
	d := &draw{account: a, claim: a.claim, now: a.now, began: a.began, need: a.need, asked: a.asked}
	d.ahead = a.asked && !a.recalled
	// Whoever waits gets all of the new block, so that smaller costs cannot keep taking it from under them.
	if a.awaited || a.recalled {
		a.returning, a.held = a.held, 0
	}
	d.kept, d.returned = a.held, a.returning
	a.need = 0
	a.queued, a.asked, a.awaited, a.recalled = false, false, false, false
	return d
}

// grant is the one place where units are handed out. They come only from what is not yet drawn.
func (d *draw) grant(stored *store.Count, self string, others []string) {
	c := present(stored, &d.claim, d.now)
	if !d.asked && stored != nil {
		c = stored.Clone()
	}
	if c.Began != d.began {
		d.kept, d.returned = 0, 0
	}
	c.Drawn -= d.returned
	d.count, d.allowance = c, d.claim.Allowance(c.Began, c.Ends)

	free := max(d.allowance-c.Drawn, 0)
	if d.ahead {
		d.block = min(d.allowance/blocksPerLimit, free/int64(2*(len(others)+1)))
	}
	if d.need <= free {
		d.granted = max(d.need, d.block-d.kept, 0)
	}
	c.Drawn += d.granted
	c.Wanted = d.need > free && d.need <= d.allowance-c.Drawn+heldBy(c, others)

	maps.DeleteFunc(c.Holders, func(id string, _ int64) bool { return !slices.Contains(others, id) })
	if held := d.kept + d.granted; held > 0 && self != "" {
		c.Holders = maps.Collect(maps.All(c.Holders))
		c.Holders[self] = held
	}
}

// credit lets an account spend what a round has committed.
func (d *draw) credit(others []string) {
	a := d.account
	a.learn(d.count, others)
	if a.held == 0 && d.asked {
		a.drawnUnder = 0
	}
	a.known, a.returning = true, 0
	a.held += d.granted
	a.reported = d.kept + d.granted
	if d.asked {
		a.drawnUnder, a.refillAt = max(a.drawnUnder, d.allowance), d.block/2
	}
}

// fail puts an account right after a round that failed. What may have been given back is never spent.
func (d *draw) fail(err error) {
	a := d.account
	if errors.Is(err, store.ErrMayBeCommitted) {
		// The store may think that this node holds more than it does, and must be told.
		a.reported = -1
		a.known = a.known && a.returning == 0
		a.returning = 0
	}
	a.held += a.returning
	a.returning = 0
}

// round commits the draws that are due, and answers the requests that were waiting for them. It reports whether
// anything was given or taken.
func (k *Keeper) round(ctx context.Context) (moved bool, err error) {
	k.keeping.Lock()
	defer k.keeping.Unlock()
	draws := k.beginRound()
	if len(draws) == 0 {
		return false, nil
	}
	var others []string
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	err = k.Store.Keep(ctx, func(b *store.Book) (err error) {
		if others, err = k.otherNodes(ctx, b.Reader); err != nil {
			return err
		}
		return k.grantAll(ctx, b, draws, others)
	})

	k.mu.Lock()
	defer k.mu.Unlock()
	for _, d := range draws {
		if err != nil {
			d.fail(err)
			continue
		}
		d.credit(others)
		moved = moved || !d.count.Wanted
	}
	k.waiters = slices.DeleteFunc(k.waiters, func(w *waiter) bool {
		w.result = k.try(&w.request)
		if w.result != undecided {
			close(w.done)
		}
		return w.result != undecided
	})
	return moved, err
}

func (k *Keeper) beginRound() (draws []*draw) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.due) > perRound {
		k.due = inTurn(k.due)
	}
	n := min(len(k.due), perRound)
	for _, a := range k.due[:n] {
		draws = append(draws, begin(a))
	}
	k.due = slices.Delete(k.due, 0, n)
	return draws
}

// inTurn puts the accounts that are awaited first, and among those each organization's fair share before anyone's
// others. Otherwise a tenant who gives many keys many budgets would keep every other's requests waiting.
func inTurn(due []*account) []*account {
	var fair, awaited, ahead []*account
	taken := map[string]int{}
	for _, a := range due {
		switch {
		case !a.awaited:
			ahead = append(ahead, a)
		case taken[a.claim.OrgID] < fairShare:
			taken[a.claim.OrgID]++
			fair = append(fair, a)
		default:
			awaited = append(awaited, a)
		}
	}
	return slices.Concat(fair, awaited, ahead)
}

func (k *Keeper) grantAll(ctx context.Context, b *store.Book, draws []*draw, others []string) error {
	counters := make([]access.Counter, len(draws))
	for i, d := range draws {
		counters[i] = d.claim.Counter
	}
	stored, err := b.Counts(ctx, counters)
	if err != nil {
		return err
	}
	var changed []*store.Count
	var now access.Time
	for _, d := range draws {
		now = max(now, d.now)
		before := stored[d.claim.Counter]
		d.grant(before, k.NodeID, others)
		if d.count.Wanted || !reflect.DeepEqual(before, d.count) {
			changed = append(changed, d.count)
		}
	}
	return b.SaveCounts(ctx, changed, now)
}

func (k *Keeper) otherNodes(ctx context.Context, r store.Reader) ([]string, error) {
	if k.NodeID == "" {
		return nil, nil
	}
	live, err := r.LiveNodes(ctx)
	return slices.DeleteFunc(live, func(id string) bool { return id == k.NodeID }), err
}
