package manage

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// OrganizationInput holds the fields of an organization that a caller sets.
type OrganizationInput struct {
	Slug          Field[string]              `json:"slug,omitzero" example:"acme" doc:"Required on creation."`
	Name          Field[string]              `json:"name,omitzero" doc:"By default the slug."`
	Active        Field[bool]                `json:"active,omitzero"`
	ExternalID    Nullable[string]           `json:"external_id,omitzero"`
	OIDCOrgID     Nullable[string]           `json:"oidc_org_id,omitzero"`
	AllowedScopes Nullable[[]string]         `json:"allowed_scopes,omitzero" doc:"The API scopes that its plan includes; null is all."`
	RateLimit     Nullable[access.RateLimit] `json:"rate_limit,omitzero" doc:"One limit across all of its keys."`
	PolicyLocked  Field[bool]                `json:"policy_locked,omitzero" doc:"Only the operator may change the policy."`
	Policy        Field[PolicyChanges]       `json:"policy,omitzero" doc:"Merged field by field."`
}

func (in *OrganizationInput) apply(state *access.State, o access.Organization) (*access.Organization, error) {
	in.Slug.assign(&o.Slug)
	o.Name = cmp.Or(o.Name, o.Slug)
	in.Name.assign(&o.Name)
	in.Active.assign(&o.Active)
	in.RateLimit.assign(&o.RateLimit)
	in.PolicyLocked.assign(&o.PolicyLocked)
	parsePlan := func(field string, names []string) ([]string, error) {
		if names == nil {
			return nil, nil
		}
		scopes, err := state.ParseScopes(field, names)
		for _, name := range scopes {
			if state.Scope(name).Management() {
				return nil, problem.Value(field, "%s is a management scope, and a plan lists API scopes only", name)
			}
		}
		return scopes, err
	}
	err := cmp.Or(
		access.CheckSlug("slug", o.Slug),
		access.CheckName("name", o.Name),
		assignText("external_id", in.ExternalID, &o.ExternalID),
		assignText("oidc_org_id", in.OIDCOrgID, &o.OIDCOrgID),
		assignList("allowed_scopes", in.AllowedScopes, parsePlan, &o.AllowedScopes),
		o.RateLimit.Check(),
	)
	if err != nil {
		return nil, err
	}
	if other := state.Tenant(o.Slug); other != nil && other.ID != o.ID {
		return nil, exists("slug", "an organization with the slug %s", o.Slug)
	}
	return &o, in.Policy.Value.apply(state, &o)
}

// operatorField names a given field that only the operator may set.
func (in *OrganizationInput) operatorField() string {
	for field, given := range map[string]bool{
		"slug": in.Slug.Given, "active": in.Active.Given, "external_id": in.ExternalID.Given, "oidc_org_id": in.OIDCOrgID.Given,
		"allowed_scopes": in.AllowedScopes.Given, "rate_limit": in.RateLimit.Given, "policy_locked": in.PolicyLocked.Given,
	} {
		if given {
			return field
		}
	}
	return ""
}

// CreateOrganization adds a tenant.
func (s *Service) CreateOrganization(ctx context.Context, c access.Caller, in OrganizationInput) (*access.Organization, error) {
	return write(ctx, s, c, access.NeedOperator, func(w *change) (*access.Organization, error) { return w.createOrganization(in) })
}

func (w *change) createOrganization(in OrganizationInput) (*access.Organization, error) {
	o, err := in.apply(w.State, access.Organization{
		ID: secret.NewID("org"), Active: true, Policy: access.DefaultPolicy(), CreatedAt: w.Now, UpdatedAt: w.Now,
	})
	if err != nil {
		return nil, err
	}
	w.Tenant = &access.Tenant{Organization: o} // its record of changes begins with this one
	return save(w, w.tx.SaveOrganization, "create", nil, o)
}

// ListOrganizations lists the organizations that the caller can enter.
func (s *Service) ListOrganizations(ctx context.Context, c access.Caller, p paging.Page) (*paging.List[*access.Organization], error) {
	ids, err := read(s, c, access.NeedCredential, func(a *access.Actor) ([]string, error) {
		if a.Operator {
			return nil, nil
		}
		ids := []string{}
		for t := range a.State.Tenants() {
			if a.MayEnter(t) {
				ids = append(ids, t.ID)
			}
		}
		return ids, nil
	})
	if err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.Organization], error) {
		return s.Store.Organizations(ctx, ids, page)
	}, paging.Same)
}

// GetOrganization reads an organization that the caller can enter.
func (s *Service) GetOrganization(_ context.Context, c access.Caller, idOrSlug string) (*access.Organization, error) {
	return read(s, c, access.NeedCredential, func(a *access.Actor) (*access.Organization, error) {
		if err := a.Enter(idOrSlug); err != nil {
			return nil, err
		}
		return a.Tenant.Organization, nil
	})
}

// UpdateOrganization changes an organization. Its own admins may change its name and its policy.
func (s *Service) UpdateOrganization(ctx context.Context, c access.Caller, idOrSlug string, in OrganizationInput) (*access.Organization, error) {
	return write(ctx, s, c, access.NeedCredential, func(w *change) (*access.Organization, error) {
		if err := w.Enter(idOrSlug); err != nil {
			return nil, err
		}
		if err := w.Require(access.PolicyWrite); err != nil {
			return nil, err
		}
		before := w.Tenant.Organization
		if field := in.operatorField(); field != "" && !w.Operator {
			return nil, operatorOnly(field)
		}
		if err := checkPolicyChange(w.Actor); err != nil && in.Policy.Given {
			return nil, err
		}
		after, err := in.apply(w.State, *before)
		if err != nil {
			return nil, err
		}
		after.UpdatedAt = w.Now
		return save(w, w.tx.SaveOrganization, "update", before, after)
	})
}

// DeleteOrganization removes a tenant with its keys, roles and members. Its audit trail stays.
func (s *Service) DeleteOrganization(ctx context.Context, c access.Caller, idOrSlug string) error {
	return s.do(ctx, c, access.NeedOperator, func(w *change) error {
		t := w.State.Tenant(idOrSlug)
		if t == nil {
			return problem.Missing("organization")
		}
		return remove(w, w.tx.DeleteOrganization, t.Organization)
	})
}
