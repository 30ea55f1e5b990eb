package quota

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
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

	// Surcharges have commits of their own, since a verdict waits for them and must not wait for the trail.
	costs      committer[audit.FinalCost]
	surcharges committer[store.Surcharges]
	// failing is true while costs cannot be applied. They are then only stored, and left to CatchUp.
	failing atomic.Bool
}

const (
	// SettlingDays outlasts the week in which an outcome is taken.
	SettlingDays = 9
	// costsPerCommit is how many waiting costs are applied together.
	costsPerCommit = 1000
	// trailPatience is how long Settle waits for the trail.
	trailPatience = 2 * time.Second
	// retryStep is how old a request is when its row, if that has not come, is looked for less often.
	retryStep = access.Time(time.Minute / time.Millisecond)
)

// Settle returns once some costs are stored and, if their rows are there, applied. It is safe to repeat.
func (s *Settler) Settle(ctx context.Context, costs ...audit.FinalCost) error {
	return s.costs.join(ctx, s.storeCosts, costs...)
}

func (s *Settler) storeCosts(ctx context.Context, costs []audit.FinalCost) error {
	var standing []audit.FinalCost
	err := s.Keeper.Store.Keep(ctx, func(b *store.Book) (err error) {
		if err := b.AddSettlements(ctx, costs, access.At(s.Now())); err != nil {
			return err
		}
		standing, err = b.Unsettled(ctx, idsOf(costs))
		return err
	})
	if err == nil && !s.failing.Load() {
		ctx, cancel := context.WithTimeout(ctx, trailPatience)
		defer cancel()
		_, _ = s.apply(ctx, standing) // they are stored, so CatchUp does what this could not
	}
	return err
}

// Surcharge stores that a request has spent some more of each of some quotas, which settling it must count.
func (s *Settler) Surcharge(ctx context.Context, id audit.EventID, units map[access.Counter]int64) error {
	return s.surcharges.join(ctx, s.storeSurcharges, store.Surcharges{id: units})
}

func (s *Settler) storeSurcharges(ctx context.Context, list []store.Surcharges) error {
	all := store.Surcharges{}
	for _, some := range list {
		for id, units := range some {
			for counter, more := range units {
				all.Add(id, counter, more)
			}
		}
	}
	return s.Keeper.Store.Keep(ctx, func(b *store.Book) error { return b.AddSurcharges(ctx, all) })
}

// CatchUp applies the costs that are still waiting. Any node may run it at any moment.
func (s *Settler) CatchUp(ctx context.Context) error {
	now := access.At(s.Now())
	for passedOver := 0; ; {
		due, err := s.Keeper.Store.DueSettlements(ctx, now, passedOver, costsPerCommit)
		if err != nil {
			return err
		}
		stillDue, err := s.apply(ctx, due)
		if err != nil || len(due) < costsPerCommit {
			return err
		}
		passedOver += stillDue
	}
}

// Prune forgets the costs of requests for which none is taken any more.
func (s *Settler) Prune(ctx context.Context) (err error) {
	for more := true; more && err == nil; {
		err = s.Keeper.Store.Keep(ctx, func(b *store.Book) (err error) {
			more, err = b.DropSettlements(ctx, access.At(s.Now()).AddDays(-SettlingDays))
			return err
		})
	}
	return err
}

// apply corrects the trail, which is safe to repeat, and then the quotas. Nothing is written for a cost whose row may
// come at any moment: it returns how many those were.
func (s *Settler) apply(ctx context.Context, costs []audit.FinalCost) (stillDue int, err error) {
	defer func() { s.failing.Store(err != nil) }()
	if len(costs) == 0 {
		return 0, nil
	}
	charges, err := s.Trail.Settle(ctx, costs)
	if err != nil {
		return 0, err
	}
	now := access.At(s.Now())
	ready := slices.DeleteFunc(idsOf(costs), func(id audit.EventID) bool {
		_, found := charges[id]
		return !found && now-id.Time() < retryStep
	})
	if len(ready) > 0 {
		err = s.correctQuotas(ctx, ready, charges, now)
	}
	return len(costs) - len(ready), err
}

// correctQuotas does so in the commit that marks each cost settled.
func (s *Settler) correctQuotas(
	ctx context.Context, ids []audit.EventID, charges map[audit.EventID]audit.Charge, now access.Time,
) error {
	k := s.Keeper
	k.keeping.Lock()
	defer k.keeping.Unlock()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	var counts []*store.Count
	var others []string
	err := k.Store.Keep(ctx, func(b *store.Book) (err error) {
		if others, err = k.otherNodes(ctx, b.Reader); err != nil {
			return err
		}
		// Another node may have been first.
		costs, err := b.Unsettled(ctx, ids)
		if err != nil {
			return err
		}
		if counts, err = corrected(ctx, b, costs, charges); err != nil {
			return err
		}
		if err := b.SaveCounts(ctx, counts, now); err != nil {
			return err
		}
		return markSettled(ctx, b, costs, charges, now)
	})
	if err == nil {
		k.learn(counts, others)
	}
	return err
}

// corrected returns the counts that some costs bear on, as those leave them.
func corrected(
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
				c.Drawn = min(max(c.Drawn+cost.Cost-units, 0), 2000*access.MaxAmount)
			}
		}
	}
	return slices.Collect(maps.Values(counts)), nil
}

// markSettled leaves a cost whose row has not come for later: as much later as the request is old.
func markSettled(
	ctx context.Context, b *store.Book, costs []audit.FinalCost, charges map[audit.EventID]audit.Charge, now access.Time,
) error {
	byRetry := map[access.Time][]audit.EventID{}
	for _, cost := range costs {
		var retryAt access.Time
		if _, found := charges[cost.ID]; !found {
			retryAt = now + (now-cost.ID.Time())/retryStep*retryStep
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
