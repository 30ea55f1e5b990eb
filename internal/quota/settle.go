package quota

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/store"
)

// Settler corrects quotas and usage for requests whose real cost became known after their verdict.
//
// A cost is stored first, and the first for each request stands. It is applied once the request's audit row can be
// read, which says what was asked for and where that was counted. The row may still be on its way from another node.
type Settler struct {
	Keeper *Keeper
	Trail  *audit.Trail
	Now    func() time.Time

	// committing is held for each group of costs, while the next collects in open.
	committing sync.Mutex
	mu         sync.Mutex
	open       *group
}

type group struct {
	costs      []audit.FinalCost
	surcharges store.Surcharges
	once       sync.Once
	err        error
}

// keptDays outlasts the week in which an outcome is taken.
const keptDays = 9

// Settle returns once some costs are stored and, if their rows are there, applied. It is safe to repeat.
func (s *Settler) Settle(ctx context.Context, costs ...audit.FinalCost) error {
	return s.join(ctx, func(g *group) { g.costs = append(g.costs, costs...) })
}

// Surcharge stores that a request has spent some more of each of some quotas, which settling it must count.
func (s *Settler) Surcharge(ctx context.Context, id audit.EventID, units map[access.Counter]int64) error {
	return s.join(ctx, func(g *group) {
		for counter, more := range units {
			g.surcharges.Add(id, counter, more)
		}
	})
}

// join adds to the next group, and returns once that is committed.
func (s *Settler) join(ctx context.Context, add func(*group)) error {
	s.mu.Lock()
	if s.open == nil {
		s.open = &group{surcharges: store.Surcharges{}}
	}
	g := s.open
	add(g)
	s.mu.Unlock()

	g.once.Do(func() {
		s.committing.Lock()
		defer s.committing.Unlock()
		s.mu.Lock()
		s.open = nil
		s.mu.Unlock()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*patience)
		defer cancel()
		g.err = s.store(ctx, g.costs, g.surcharges)
	})
	return g.err
}

func (s *Settler) store(ctx context.Context, costs []audit.FinalCost, surcharges store.Surcharges) error {
	var standing []audit.FinalCost
	err := s.Keeper.Store.Keep(ctx, func(b *store.Book) (err error) {
		if err := b.AddSurcharges(ctx, surcharges); err != nil {
			return err
		}
		if err := b.AddSettlements(ctx, costs, access.At(s.Now())); err != nil {
			return err
		}
		standing, err = b.Unsettled(ctx, idsOf(costs))
		return err
	})
	if err != nil {
		return err
	}
	_ = s.apply(ctx, standing) // they are stored, so CatchUp does what this could not
	return nil
}

// CatchUp applies the costs that are still waiting. Any node may run it at any moment.
func (s *Settler) CatchUp(ctx context.Context) error {
	due, err := s.Keeper.Store.DueSettlements(ctx, access.At(s.Now()))
	if err != nil {
		return err
	}
	return s.apply(ctx, due)
}

// Prune forgets the costs of requests for which none is taken any more.
func (s *Settler) Prune(ctx context.Context) (err error) {
	for more := true; more && err == nil; {
		err = s.Keeper.Store.Keep(ctx, func(b *store.Book) (err error) {
			more, err = b.DropSettlements(ctx, access.At(s.Now()).AddDays(-keptDays))
			return err
		})
	}
	return err
}

// apply corrects the trail, which is safe to repeat, and then the quotas, in the commit that marks each cost settled.
func (s *Settler) apply(ctx context.Context, costs []audit.FinalCost) error {
	if len(costs) == 0 {
		return nil
	}
	charges, err := s.Trail.Settle(ctx, costs)
	if err != nil {
		return err
	}
	k := s.Keeper
	k.keeping.Lock()
	defer k.keeping.Unlock()
	var counts []*store.Count
	var others []string
	err = k.Store.Keep(ctx, func(b *store.Book) (err error) {
		if others, err = k.otherNodes(ctx, b.Reader); err != nil {
			return err
		}
		// Another node may have been first.
		if costs, err = b.Unsettled(ctx, idsOf(costs)); err != nil {
			return err
		}
		if counts, err = correct(ctx, b, costs, charges); err != nil {
			return err
		}
		return s.markSettled(ctx, b, costs, charges)
	})
	if err == nil {
		k.learn(counts, others)
	}
	return err
}

func correct(
	ctx context.Context, b *store.Book, costs []audit.FinalCost, charges map[audit.EventID]audit.Charge,
) ([]*store.Count, error) {
	spent, err := b.Surcharges(ctx, idsOf(costs))
	if err != nil {
		return nil, err
	}
	var counters []access.Counter
	for _, cost := range costs {
		for _, counter := range countersOf(charges[cost.ID]) {
			spent.Add(cost.ID, counter, charges[cost.ID].Asked)
		}
		counters = slices.AppendSeq(counters, maps.Keys(spent[cost.ID]))
	}
	counts, err := b.Counts(ctx, counters)
	if err != nil {
		return nil, err
	}
	for _, cost := range costs {
		charge, found := charges[cost.ID]
		for counter, units := range spent[cost.ID] {
			// A cost belongs to the period of its request.
			if c := counts[counter]; found && c != nil && charge.At >= c.Began {
				c.Drawn = min(c.Drawn+cost.Cost-units, 2000*access.MaxAmount)
			}
		}
	}
	changed := slices.Collect(maps.Values(counts))
	return changed, b.SaveCounts(ctx, changed)
}

// markSettled leaves a cost whose row has not come for later: as much later as the request is old.
func (s *Settler) markSettled(
	ctx context.Context, b *store.Book, costs []audit.FinalCost, charges map[audit.EventID]audit.Charge,
) error {
	now := access.At(s.Now())
	byRetry := map[access.Time][]audit.EventID{}
	for _, cost := range costs {
		var retryAt access.Time
		if _, found := charges[cost.ID]; !found {
			const step = access.Time(time.Minute / time.Millisecond)
			retryAt = now + max(now-cost.ID.Time(), 0)/step*step
		}
		byRetry[retryAt] = append(byRetry[retryAt], cost.ID)
	}
	for at, ids := range byRetry {
		if err := b.SetRetry(ctx, ids, at); err != nil {
			return err
		}
	}
	return nil
}

// Counted names the counters of some claims, for an audit row.
func Counted(claims []access.Claim) string {
	var room [128]byte
	text := room[:0]
	for i := range claims {
		text = claims[i].AppendLocal(append(text, ' '))
	}
	return string(text[min(len(text), 1):])
}

func countersOf(c audit.Charge) (counters []access.Counter) {
	for local := range strings.FieldsSeq(c.Counted) {
		counters = append(counters, access.ParseCounter(c.OrgID+"/"+local))
	}
	return counters
}

func idsOf(costs []audit.FinalCost) (ids []audit.EventID) {
	for _, c := range costs {
		ids = append(ids, c.ID)
	}
	return ids
}
