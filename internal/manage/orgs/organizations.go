package orgs

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// OrganizationInput holds the fields of an organization that a caller sets.
type OrganizationInput struct {
	Slug          patch.Field[string]              `json:"slug,omitzero" example:"acme" doc:"Required on creation."`
	Name          patch.Field[string]              `json:"name,omitzero" doc:"By default the slug."`
	Active        patch.Field[bool]                `json:"active,omitzero"`
	ExternalID    patch.Nullable[string]           `json:"external_id,omitzero"`
	OIDCOrgID     patch.Nullable[string]           `json:"oidc_org_id,omitzero"`
	AllowedScopes patch.Nullable[[]string]         `json:"allowed_scopes,omitzero" doc:"The API scopes that it may use. Null means those of its plan, or all if it has none."`
	RateLimit     patch.Nullable[access.RateLimit] `json:"rate_limit,omitzero" doc:"One limit across all of its keys."`
	PolicyLocked  patch.Field[bool]                `json:"policy_locked,omitzero" doc:"Only the operator may change the policy."`
	Policy        patch.Field[PolicyChanges]       `json:"policy,omitzero" doc:"Merged field by field."`
	Plan          patch.Nullable[string]           `json:"plan,omitzero" doc:"On creation, by default the instance's default_plan."`
	ResetDay      patch.Field[int]                 `json:"reset_day,omitzero" minimum:"1" maximum:"31" doc:"The day of the month on which its monthly quotas reset. By default 1."`
	plans.Allowances
}

// Apply works out an organization after the input, and judges it.
func (in *OrganizationInput) Apply(state *access.State, o access.Organization) (*access.Organization, error) {
	in.Slug.Assign(&o.Slug)
	o.Name = cmp.Or(o.Name, o.Slug)
	in.Name.Assign(&o.Name)
	in.Active.Assign(&o.Active)
	in.RateLimit.Assign(&o.RateLimit)
	in.PolicyLocked.Assign(&o.PolicyLocked)
	err := cmp.Or(
		access.CheckSlug("slug", o.Slug),
		access.CheckName("name", o.Name),
		patch.AssignText("external_id", in.ExternalID, &o.ExternalID),
		patch.AssignText("oidc_org_id", in.OIDCOrgID, &o.OIDCOrgID),
		patch.AssignList("allowed_scopes", in.AllowedScopes, state.ParseAPIScopes, &o.AllowedScopes),
		o.RateLimit.Check(),
		patch.AssignText("plan", in.Plan, &o.Plan),
		in.Assign(state, access.KindOrganization, &o.Limits, &o.MaxKeys, &o.Entitlements),
	)
	if err != nil {
		return nil, err
	}
	in.ResetDay.Assign(&o.ResetDay)
	if o.ResetDay < 1 || o.ResetDay > 31 {
		return nil, problem.Value("reset_day", "must be between 1 and 31")
	}
	if err := state.CheckPlanExists("plan", o.Plan); err != nil {
		return nil, err
	}
	o = *state.Resolve(&o)
	if other := state.Tenant(o.Slug); other != nil && other.ID != o.ID {
		return nil, manage.Exists("slug", "an organization with the slug %s", o.Slug)
	}
	return &o, in.Policy.Value.apply(state, &o)
}

// operatorField names a given field that only the operator may set.
func (in *OrganizationInput) operatorField() string {
	for field, given := range map[string]bool{
		"slug": in.Slug.Given, "active": in.Active.Given, "external_id": in.ExternalID.Given,
		"oidc_org_id":    in.OIDCOrgID.Given,
		"allowed_scopes": in.AllowedScopes.Given, "rate_limit": in.RateLimit.Given, "policy_locked": in.PolicyLocked.Given,
		"plan": in.Plan.Given, "reset_day": in.ResetDay.Given, "limits": in.Limits.Given, "max_keys": in.MaxKeys.Given,
		"entitlements": in.Entitlements.Given,
	} {
		if given {
			return field
		}
	}
	return ""
}

// CreateOrganization adds a tenant.
func (s *Service) CreateOrganization(
	ctx context.Context, c access.Caller, in OrganizationInput,
) (*access.Organization, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Organization, error) {
		return AddOrganization(w, in)
	})
}

// AddOrganization is CreateOrganization within a change.
func AddOrganization(w *manage.Change, in OrganizationInput) (*access.Organization, error) {
	o, err := in.Apply(w.State, *BlankOrganization(w.State.Settings(), w.Now))
	if err != nil {
		return nil, err
	}
	w.Tenant = &access.Tenant{Organization: o} // its record of changes begins with this one
	return SaveOrganization(w, "create", nil, o)
}

// BlankOrganization is a new organization with the defaults, and no slug yet.
func BlankOrganization(defaults *access.Settings, now access.Time) *access.Organization {
	return &access.Organization{
		ID: secret.NewID("org"), Active: true, Policy: defaults.DefaultPolicy, CreatedAt: now, UpdatedAt: now,
		Plan: defaults.DefaultPlan, Limits: access.Limits{}, Entitlements: json.RawMessage(access.NoEntitlements),
		ResetDay: 1,
	}
}

// OrganizationFilter narrows a list of organizations.
type OrganizationFilter struct {
	ExternalID string `query:"external_id" doc:"Only those with this id in your own system. It must not be empty."`
	paging.Page
}

// ListOrganizations lists the organizations that the caller can enter.
func (s *Service) ListOrganizations(
	ctx context.Context, c access.Caller, in OrganizationFilter,
) (*paging.List[*access.Organization], error) {
	ids, err := manage.Read(s.Gate, c, access.NeedCredential, func(a *access.Actor) ([]string, error) {
		if a.Operator {
			return nil, nil
		}
		ids := []string{}
		for _, t := range a.Enterable() {
			ids = append(ids, t.ID)
		}
		return ids, nil
	})
	if err != nil {
		return nil, err
	}
	return paging.Fetch(in.Page, func(page paging.Window) (paging.Listed[*access.Organization], error) {
		return s.Store.Organizations(ctx, ids, in.ExternalID, page)
	}, paging.Same)
}

// GetOrganization reads an organization that the caller can enter.
func (s *Service) GetOrganization(_ context.Context, c access.Caller, idOrSlug string) (*access.Organization, error) {
	return manage.Read(s.Gate, c, access.NeedCredential, func(a *access.Actor) (*access.Organization, error) {
		if err := a.Enter(idOrSlug); err != nil {
			return nil, err
		}
		return a.Tenant.Organization, nil
	})
}

// UpdateOrganization changes an organization. Its own admins may change its name and its policy.
func (s *Service) UpdateOrganization(
	ctx context.Context, c access.Caller, idOrSlug string, in OrganizationInput,
) (*access.Organization, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedCredential, func(w *manage.Change) (*access.Organization, error) {
		if err := w.Enter(idOrSlug); err != nil {
			return nil, err
		}
		if err := w.Require(access.PolicyWrite); err != nil {
			return nil, err
		}
		before := w.Tenant.Organization
		if field := in.operatorField(); field != "" && !w.Operator {
			return nil, manage.OperatorOnly(field)
		}
		if in.Policy.Given {
			if err := checkPolicyChange(w.Actor); err != nil {
				return nil, err
			}
		}
		after, err := in.Apply(w.State, *before)
		if err != nil {
			return nil, err
		}
		after.UpdatedAt = w.Now
		return SaveOrganization(w, "update", before, after)
	})
}

// DeleteOrganization removes a tenant with its keys, roles and members. Its audit trail stays.
func (s *Service) DeleteOrganization(ctx context.Context, c access.Caller, idOrSlug string) error {
	return s.Do(ctx, c, access.NeedOperator, func(w *manage.Change) error {
		t := w.State.Tenant(idOrSlug)
		if t == nil {
			return access.ErrNoOrganization
		}
		return manage.Remove(w, w.Tx.DeleteOrganization, t.Organization)
	})
}

// BehindOpenID lists the caller's organizations that only another OpenID sign-in would open.
func (s *Service) BehindOpenID(c access.Caller) ([]*access.Organization, error) {
	return manage.Read(s.Gate, c, access.NeedPerson, func(a *access.Actor) (list []*access.Organization, _ error) {
		for _, t := range a.State.TenantsOf(a.UserID) {
			if !a.MayEnter(t) && errors.Is(a.AsMember(t), access.ErrNeedsOpenID) {
				list = append(list, t.Organization)
			}
		}
		return list, nil
	})
}
