package overview

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/quota"
)

const (
	// NearPercent is how much of a quota an organization has used once it is near it.
	NearPercent = 80
	// fewOrganizations is as many as are looked through while the operator waits.
	fewOrganizations = 50
	quotasPerRead    = 200
)

// NearQuota is a quota of a whole organization that is nearly spent, or spent.
type NearQuota struct {
	Organization *access.Organization
	Limit        *access.Limit
	quota.Balance
}

func (q NearQuota) share() float64 { return float64(q.Used) / float64(q.Allowance) }

// watchlist is what the last look through every organization found.
type watchlist struct {
	organizations int
	// nearest has the ids of the first few of those that were near a quota.
	nearest []string
}

// NearQuotas lists the fullest quotas as they stand now. Among many organizations, it looks only at those that
// WatchQuotas last found.
func (s *Service) NearQuotas(ctx context.Context, c access.Caller) ([]NearQuota, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) ([]NearQuota, error) {
		near, err := s.nearNow(ctx, a)
		return near[:min(len(near), listed)], err
	})
}

func (s *Service) nearNow(ctx context.Context, a *access.Actor) ([]NearQuota, error) {
	watched := s.watched.Load()
	if watched == nil || watched.organizations <= fewOrganizations {
		return s.lookThroughAll(ctx, a)
	}
	var tenants []*access.Tenant
	for _, id := range watched.nearest {
		if t := a.State.Tenant(id); t != nil {
			tenants = append(tenants, t)
		}
	}
	return s.nearAmong(ctx, tenants, a.Now)
}

// WatchQuotas looks through every organization's quotas, so that NearQuotas need not.
func (s *Service) WatchQuotas(ctx context.Context) error {
	_, err := manage.Read(s.Gate, access.System, access.NeedOperator, func(a *access.Actor) ([]NearQuota, error) {
		return s.lookThroughAll(ctx, a)
	})
	return err
}

func (s *Service) lookThroughAll(ctx context.Context, a *access.Actor) ([]NearQuota, error) {
	tenants := a.State.Tenants()
	near, err := s.nearAmong(ctx, tenants, a.Now)
	if err != nil {
		return nil, err
	}
	watched := &watchlist{organizations: len(tenants)}
	for _, q := range near[:min(len(near), fewOrganizations)] {
		if !slices.Contains(watched.nearest, q.Organization.ID) {
			watched.nearest = append(watched.nearest, q.Organization.ID)
		}
	}
	s.watched.Store(watched)
	return near, nil
}

// nearAmong puts the fullest first. A quota of 0 is a thing that a plan leaves out, and nobody is near it.
func (s *Service) nearAmong(ctx context.Context, tenants []*access.Tenant, now access.Time) ([]NearQuota, error) {
	var claims []access.Claim
	organizations := map[string]*access.Organization{}
	for _, t := range tenants {
		for _, claim := range t.SharedClaims(nil) {
			if t.Active && claim.Limit.IsQuota() {
				claims, organizations[t.ID] = append(claims, claim), t.Organization
			}
		}
	}
	var near []NearQuota
	for some := range slices.Chunk(claims, quotasPerRead) {
		balances, err := s.Quotas.Balances(ctx, some, now)
		if err != nil {
			return nil, err
		}
		for i, balance := range balances {
			q := NearQuota{organizations[some[i].OrgID], some[i].Limit, balance}
			if q.Allowance > 0 && q.share() >= NearPercent/100.0 {
				near = append(near, q)
			}
		}
	}
	slices.SortFunc(near, func(a, b NearQuota) int {
		return cmp.Or(cmp.Compare(b.share(), a.share()), cmp.Compare(a.Organization.Slug, b.Organization.Slug),
			cmp.Compare(a.Limit.Name, b.Limit.Name))
	})
	return near, nil
}
