package orgs

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// PolicyChanges are the fields of a policy to change.
type PolicyChanges struct {
	ManagedBy           patch.Field[string]   `json:"managed_by,omitzero" enum:"members,super_admins"`
	KeyManagement       patch.Field[string]   `json:"key_management,omitzero" enum:"never,explicit,inherited"`
	DeliveryRequired    patch.Field[bool]     `json:"delivery_required,omitzero"`
	DefaultOwner        patch.Field[string]   `json:"default_owner,omitzero" enum:"caller,organization"`
	OwnerRequired       patch.Field[bool]     `json:"owner_required,omitzero"`
	DefaultScopes       patch.Field[[]string] `json:"default_scopes,omitzero"`
	DefaultLifetimeDays patch.Nullable[int]   `json:"default_lifetime_days,omitzero"`
	MaxLifetimeDays     patch.Nullable[int]   `json:"max_lifetime_days,omitzero"`
	ExpiryRequired      patch.Field[bool]     `json:"expiry_required,omitzero"`
	AllowRestore        patch.Field[bool]     `json:"allow_restore,omitzero"`
	PurgeRequiresRevoke patch.Field[bool]     `json:"purge_requires_revoke,omitzero"`
	PurgeErasesHistory  patch.Field[bool]     `json:"purge_erases_history,omitzero"`
	GrantsImmutable     patch.Field[bool]     `json:"grants_immutable,omitzero"`
	AllowRecoverable    patch.Field[bool]     `json:"allow_recoverable,omitzero"`
	AllowQueryKey       patch.Field[bool]     `json:"allow_query_key,omitzero"`
	KeyPrefix           patch.Field[string]   `json:"key_prefix,omitzero"`
	KeyFormat           patch.Field[string]   `json:"key_format,omitzero" enum:"standard,base_url"`
}

// ApplyToDefault changes a policy that is no organization's yet.
func (in *PolicyChanges) ApplyToDefault(state *access.State, p *access.Policy) error {
	o := state.Resolve(&access.Organization{Policy: *p})
	err := in.apply(state, o)
	*p = o.Policy
	return err
}

func (in *PolicyChanges) apply(state *access.State, o *access.Organization) error {
	p := &o.Policy
	in.ManagedBy.Assign(&p.ManagedBy)
	in.KeyManagement.Assign(&p.KeyManagement)
	in.DeliveryRequired.Assign(&p.DeliveryRequired)
	in.DefaultOwner.Assign(&p.DefaultOwner)
	in.DefaultLifetimeDays.Assign(&p.DefaultLifetimeDays)
	in.MaxLifetimeDays.Assign(&p.MaxLifetimeDays)
	in.ExpiryRequired.Assign(&p.ExpiryRequired)
	in.AllowRestore.Assign(&p.AllowRestore)
	in.PurgeRequiresRevoke.Assign(&p.PurgeRequiresRevoke)
	in.PurgeErasesHistory.Assign(&p.PurgeErasesHistory)
	in.OwnerRequired.Assign(&p.OwnerRequired)
	in.GrantsImmutable.Assign(&p.GrantsImmutable)
	in.AllowRecoverable.Assign(&p.AllowRecoverable)
	in.AllowQueryKey.Assign(&p.AllowQueryKey)
	in.KeyPrefix.Assign(&p.KeyPrefix)
	in.KeyFormat.Assign(&p.KeyFormat)
	if !in.DefaultScopes.Given {
		return p.Check()
	}

	const field = "policy.default_scopes"
	scopes, err := state.ParseScopes(field, in.DefaultScopes.Value)
	if err != nil {
		return err
	}
	for _, name := range scopes {
		if state.Scope(name).HumanOnly {
			return problem.Value(field, "%s is human_only, so no key can hold it; leave it out", name)
		}
	}
	if err := state.CheckPlan(o, field, scopes, p.DefaultScopes); err != nil {
		return err
	}
	p.DefaultScopes = scopes
	return p.Check()
}

// SaveOrganization stores an organization and records the change. before is nil for a new one. Every
// organization is stored here, so that no rule is switched on beside a node that would not enforce it.
func SaveOrganization(w *manage.Change, verb string, before any, o *access.Organization) (*access.Organization, error) {
	for _, rule := range []struct {
		field string
		on    bool
	}{
		{"policy.owner_required", o.Policy.OwnerRequired},
		{"policy.purge_erases_history", o.Policy.PurgeErasesHistory},
		{"plan", o.HasDeal()},
	} {
		if !rule.on {
			continue
		}
		if err := w.RequireUpgradedNodes(rule.field); err != nil {
			return nil, err
		}
	}
	return manage.Save(w, w.Tx.SaveOrganization, verb, before, o)
}

// MayEditPolicy refuses a caller who cannot change the policy of the organization that they are in.
func (s *Service) MayEditPolicy(c access.Caller) error {
	_, err := manage.Read(s.Gate, c, access.NeedScope(access.PolicyWrite), func(a *access.Actor) (struct{}, error) {
		return struct{}{}, checkPolicyChange(a)
	})
	return err
}

func checkPolicyChange(a *access.Actor) error {
	switch {
	case a.Operator:
	case a.Tenant.PolicyLocked:
		return problem.New(problem.Forbidden, "policy_locked",
			"the operator has locked this policy (policy_locked); ask them to change it")
	case a.Tenant.Policy.ManagedBy == access.ManagedBySuperAdmins:
		return access.PolicyRefusal(problem.Forbidden, "managed_by",
			"lets only super admins and root keys change the policy")
	}
	return nil
}
