package overview

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// Beginning is how far an instance has come that has yet to give a verdict.
type Beginning struct {
	// Organization is the oldest that is active, or nil.
	Organization *access.Organization
	// Scopes has one that a first key could hold there, if there is any.
	Scopes []string
	HasKey bool
}

// Beginning returns nil once there has been a verdict.
func (s *Service) Beginning(ctx context.Context, c access.Caller) (*Beginning, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*Beginning, error) {
		if empty, err := s.Trail.Empty(ctx); err != nil || !empty {
			return nil, err
		}
		// The counts outlast the rows.
		if hours, err := s.Trail.Traffic(ctx, a.Now.AddDays(-365), a.Now); err != nil || len(hours) > 0 {
			return nil, err
		}
		b := &Beginning{HasKey: a.State.KeyCount() > 0}
		active := slices.DeleteFunc(a.State.Tenants(), func(t *access.Tenant) bool { return !t.Active })
		if len(active) == 0 {
			return b, nil
		}
		b.Organization = slices.MinFunc(active, func(x, y *access.Tenant) int {
			return cmp.Or(cmp.Compare(x.CreatedAt, y.CreatedAt), cmp.Compare(x.Slug, y.Slug))
		}).Organization
		scopes := a.State.ScopeNames(func(sc *access.Scope) bool {
			return !sc.Management() && b.Organization.Suits(sc, access.Secret)
		})
		b.Scopes = scopes[:min(len(scopes), 1)]
		return b, nil
	})
}
