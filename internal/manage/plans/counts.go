package plans

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/store"
)

// ClaimOf finds the quota that a counter counts, or returns nil.
func ClaimOf(state *access.State, c access.Counter) *access.Claim {
	var claims []access.Claim
	if t := state.Tenant(c.OrgID); t != nil && c.KeyID() == "" {
		claims = t.SharedClaims(&c.SubjectID)
	} else if k := state.Key(c.KeyID()); k != nil {
		if h := state.Holder(k); h.Tenant != nil {
			claims = h.AllClaims()
		}
	}
	i := slices.IndexFunc(claims, func(claim access.Claim) bool { return claim.Counter == c && claim.Limit.IsQuota() })
	if i < 0 {
		return nil
	}
	return &claims[i]
}

// PruneCounts forgets the counts that can never matter again. Any node may run it at any moment.
func (s *Service) PruneCounts(ctx context.Context) error {
	begun, err := s.Store.CountsVersion(ctx)
	if err != nil {
		return err
	}
	for after := ""; ; {
		counts, err := s.Store.CountsAfter(ctx, after, manage.Batch)
		if err != nil || len(counts) == 0 {
			return err
		}
		after = counts[len(counts)-1].Counter.ID()
		// Only now, so that no key is too new for this node to know.
		if _, err := s.Replica.CatchUp(ctx); err != nil {
			return err
		}
		state, now := s.Replica.Peek(), access.At(s.Now())
		counts = slices.DeleteFunc(counts, func(c *store.Count) bool { return mayMatter(state, c, now) })
		if len(counts) == 0 {
			continue
		}
		if err := s.Store.Keep(ctx, func(b *store.Book) error { return b.DropCounts(ctx, counts, begun) }); err != nil {
			return err
		}
	}
}

// mayMatter keeps what is spent while its limit could be put back. The id of an organization or a key never comes
// back, though a member's can. A count that has ended still tells which top-ups have been used.
func mayMatter(state *access.State, c *store.Count, now access.Time) bool {
	t, keyID := state.Tenant(c.Counter.OrgID), c.Counter.KeyID()
	if t == nil || keyID != "" && state.Key(keyID) == nil {
		return false
	}
	return !c.Ends.Passed(now.AddDays(-quota.SettlingDays)) || t.ToppedUp(c.Counter) || ClaimOf(state, c.Counter) != nil
}
