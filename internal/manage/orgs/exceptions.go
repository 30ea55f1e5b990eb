package orgs

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/plans"
)

// EditLimit adds, replaces or removes one of an organization's own limits. Only the operator may.
func (s *Service) EditLimit(ctx context.Context, c access.Caller, e plans.LimitEdit) (*access.Organization, error) {
	need := access.Need{Operator: true}
	return manage.Write(ctx, s.Gate, c, need, func(w *manage.Change) (_ *access.Organization, err error) {
		before := w.Tenant.Organization
		if e.New && before.Deal().Limits.Named(e.Name) != nil {
			return nil, plans.Taken(e.Name)
		}
		var in OrganizationInput
		if in.Allowances, err = e.Applied(w.State, before.Limits, access.KindOrganization); err != nil {
			return nil, err
		}
		after, err := in.Apply(w.State, *before)
		if err != nil {
			return nil, err
		}
		after.UpdatedAt = w.Now
		return SaveOrganization(w, "update", before, after)
	})
}
