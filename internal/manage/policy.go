package manage

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// PolicyChanges are the fields of a policy to change.
type PolicyChanges struct {
	ManagedBy           Field[string]   `json:"managed_by,omitzero" enum:"members,super_admins"`
	KeyManagement       Field[string]   `json:"key_management,omitzero" enum:"never,explicit,inherited"`
	DeliveryRequired    Field[bool]     `json:"delivery_required,omitzero"`
	DefaultOwner        Field[string]   `json:"default_owner,omitzero" enum:"caller,organization"`
	DefaultScopes       Field[[]string] `json:"default_scopes,omitzero"`
	DefaultLifetimeDays Nullable[int]   `json:"default_lifetime_days,omitzero"`
	MaxLifetimeDays     Nullable[int]   `json:"max_lifetime_days,omitzero"`
	ExpiryRequired      Field[bool]     `json:"expiry_required,omitzero"`
	AllowRestore        Field[bool]     `json:"allow_restore,omitzero"`
	PurgeRequiresRevoke Field[bool]     `json:"purge_requires_revoke,omitzero"`
	GrantsImmutable     Field[bool]     `json:"grants_immutable,omitzero"`
	AllowRecoverable    Field[bool]     `json:"allow_recoverable,omitzero"`
	AllowQueryKey       Field[bool]     `json:"allow_query_key,omitzero"`
	KeyPrefix           Field[string]   `json:"key_prefix,omitzero"`
	KeyFormat           Field[string]   `json:"key_format,omitzero" enum:"standard,base_url"`
}

func (in *PolicyChanges) apply(state *access.State, o *access.Organization) error {
	p := &o.Policy
	in.ManagedBy.assign(&p.ManagedBy)
	in.KeyManagement.assign(&p.KeyManagement)
	in.DeliveryRequired.assign(&p.DeliveryRequired)
	in.DefaultOwner.assign(&p.DefaultOwner)
	in.DefaultLifetimeDays.assign(&p.DefaultLifetimeDays)
	in.MaxLifetimeDays.assign(&p.MaxLifetimeDays)
	in.ExpiryRequired.assign(&p.ExpiryRequired)
	in.AllowRestore.assign(&p.AllowRestore)
	in.PurgeRequiresRevoke.assign(&p.PurgeRequiresRevoke)
	in.GrantsImmutable.assign(&p.GrantsImmutable)
	in.AllowRecoverable.assign(&p.AllowRecoverable)
	in.AllowQueryKey.assign(&p.AllowQueryKey)
	in.KeyPrefix.assign(&p.KeyPrefix)
	in.KeyFormat.assign(&p.KeyFormat)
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

// MayEditPolicy refuses a caller who cannot change the policy of the organization that they are in.
func (s *Service) MayEditPolicy(c access.Caller) error {
	_, err := read(s, c, access.NeedScope(access.PolicyWrite), func(a *access.Actor) (struct{}, error) { return struct{}{}, checkPolicyChange(a) })
	return err
}

func checkPolicyChange(a *access.Actor) error {
	switch {
	case a.Operator:
	case a.Tenant.PolicyLocked:
		return problem.New(problem.Forbidden, "policy_locked", "the operator has locked this policy (policy_locked); ask them to change it")
	case a.Tenant.Policy.ManagedBy == access.ManagedBySuperAdmins:
		return access.PolicyRefusal(problem.Forbidden, "managed_by", "leaves the policy to super admins and root keys")
	}
	return nil
}
