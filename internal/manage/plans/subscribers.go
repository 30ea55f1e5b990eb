package plans

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
)

// CountSubscribers counts the organizations that have each plan, by its name.
func (s *Service) CountSubscribers(c access.Caller) (map[string]int64, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (map[string]int64, error) {
		counts := map[string]int64{}
		for _, t := range a.State.Tenants() {
			counts[string(t.Plan)]++
		}
		return counts, nil
	})
}

// ListSubscribers lists the organizations that have a plan.
func (s *Service) ListSubscribers(
	ctx context.Context, c access.Caller, name string, p paging.Page,
) (*paging.List[*access.Organization], error) {
	if _, err := s.Get(c, name); err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.Organization], error) {
		return s.Store.OrganizationsOnPlan(ctx, name, page)
	}, paging.Same)
}
