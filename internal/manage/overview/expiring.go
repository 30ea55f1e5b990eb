package overview

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// SoonDays is how near a key's end must be for the overview to list it.
const SoonDays = 14

// ExpiringKey is a key that works, and soon will not.
type ExpiringKey struct {
	Organization *access.Organization
	*access.Key
}

// ExpiringKeys lists the next keys to expire, in any active organization. Minted keys are left out.
func (s *Service) ExpiringKeys(ctx context.Context, c access.Caller) ([]ExpiringKey, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (list []ExpiringKey, _ error) {
		ids, err := s.Store.NextToExpire(ctx, a.Now, a.Now.AddDays(SoonDays), listed)
		for _, id := range ids {
			k := a.State.Key(id)
			if k == nil || k.Revoked {
				continue
			}
			if t := a.State.Tenant(k.OrgID); t != nil {
				list = append(list, ExpiringKey{t.Organization, k})
			}
		}
		return list, err
	})
}
