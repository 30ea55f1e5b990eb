package quota

import (
	"context"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

// reviewed is how far back a review looks from the last write. It outlasts the lease of a node that has died.
const reviewed = time.Minute

// Review notes the milestones that a node may have seen and died with. It does so on its first call, and then whenever
// another node has gone. It leaves out the counts last written before since. One caller may run it at a time.
func (k *Keeper) Review(
	ctx context.Context, since, now access.Time, claimOf func(access.Counter) *access.Claim,
) error {
	live, err := k.otherNodes(ctx, k.Store.Reader)
	if err != nil {
		return err
	}
	gone := func(id string) bool { return !slices.Contains(live, id) }
	if k.reviewedBeside == nil || slices.ContainsFunc(k.reviewedBeside, gone) {
		if err := k.review(ctx, since, now, claimOf); err != nil {
			return err
		}
	}
	k.reviewedBeside = append([]string{}, live...)
	return nil
}

func (k *Keeper) review(
	ctx context.Context, since, now access.Time, claimOf func(access.Counter) *access.Claim,
) error {
	last, err := k.Store.CountsVersion(ctx)
	if err != nil {
		return err
	}
	var near []access.Claim
	err = k.Store.EachCountSince(ctx, max(last-reviewed.Milliseconds(), int64(since)-1), func(c *store.Count) {
		if claim := claimOf(c.Counter); claim != nil && len(near) < mostMilestones {
			if atMost := (Balance{Allowance: claim.Allowance(c.Began, c.Ends), Used: c.Drawn}); atMost.Warns() {
				near = append(near, *claim)
			}
		}
	})
	if err != nil {
		return err
	}
	balances, err := k.Balances(ctx, near, now)
	if err == nil {
		k.Watch(near, balances, 0)
	}
	return err
}
