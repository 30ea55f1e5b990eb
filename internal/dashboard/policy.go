package dashboard

import (
	"net/url"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/patch"
)

func editPolicy(v *visit) error {
	choices, err := v.Manage.Orgs.Choices(v.caller)
	if err != nil {
		return err
	}
	values := policyValues(v.org)
	f := v.form(values)
	status := v.submit(f, func(f *form) error {
		in := orgs.OrganizationInput{Name: f.text("name")}
		// A browser does not send the fields that cannot be edited.
		if f.Has("policy.key_management") {
			in.Policy = patch.Set(policyChanges(f))
		}
		// Anyone else who left the keys to super admins could never take them back.
		if !v.operator() {
			in.Policy.Value.ManagedBy = patch.Field[string]{}
		}
		if f.unread != nil {
			return f.unread
		}
		if _, err := v.Manage.Orgs.UpdateOrganization(v.ctx, v.caller, v.org.ID, in); err != nil {
			return err
		}
		return v.done(v.at("policy"), "The changes were saved.")
	})
	if status == 0 {
		return nil
	}
	policy, editable := f, v.Manage.Orgs.MayEditPolicy(v.caller) == nil
	if !editable {
		policy = &form{Values: values, was: values}
	}
	return v.framed(status, "Policy", policyPage(v, f, policy, choices, editable))
}

func policyValues(o *access.Organization) url.Values {
	p := o.Policy
	days := func(n *int) []string {
		if n == nil {
			return nil
		}
		return []string{decimal(*n)}
	}
	return url.Values{
		"name":                         {o.Name},
		"policy.managed_by":            {p.ManagedBy},
		"policy.key_management":        {p.KeyManagement},
		"policy.delivery_required":     tick(p.DeliveryRequired),
		"policy.default_owner":         {p.DefaultOwner},
		"policy.default_scopes":        p.DefaultScopes,
		"policy.default_lifetime_days": days(p.DefaultLifetimeDays),
		"policy.max_lifetime_days":     days(p.MaxLifetimeDays),
		"policy.expiry_required":       tick(p.ExpiryRequired),
		"policy.allow_restore":         tick(p.AllowRestore),
		"policy.purge_requires_revoke": tick(p.PurgeRequiresRevoke),
		"policy.purge_erases_history":  tick(p.PurgeErasesHistory),
		"policy.owner_required":        tick(p.OwnerRequired),
		"policy.grants_immutable":      tick(p.GrantsImmutable),
		"policy.allow_recoverable":     tick(p.AllowRecoverable),
		"policy.allow_query_key":       tick(p.AllowQueryKey),
		"policy.key_prefix":            {p.KeyPrefix},
		"policy.key_format":            {p.KeyFormat},
	}
}

func policyChanges(f *form) orgs.PolicyChanges {
	return orgs.PolicyChanges{
		ManagedBy:           f.text("policy.managed_by"),
		KeyManagement:       f.text("policy.key_management"),
		DeliveryRequired:    f.flag("policy.delivery_required"),
		DefaultOwner:        f.text("policy.default_owner"),
		DefaultScopes:       f.list("policy.default_scopes"),
		DefaultLifetimeDays: f.optionalNumber("policy.default_lifetime_days"),
		MaxLifetimeDays:     f.optionalNumber("policy.max_lifetime_days"),
		ExpiryRequired:      f.flag("policy.expiry_required"),
		AllowRestore:        f.flag("policy.allow_restore"),
		PurgeRequiresRevoke: f.flag("policy.purge_requires_revoke"),
		PurgeErasesHistory:  f.flag("policy.purge_erases_history"),
		OwnerRequired:       f.flag("policy.owner_required"),
		GrantsImmutable:     f.flag("policy.grants_immutable"),
		AllowRecoverable:    f.flag("policy.allow_recoverable"),
		AllowQueryKey:       f.flag("policy.allow_query_key"),
		KeyPrefix:           f.text("policy.key_prefix"),
		KeyFormat:           f.text("policy.key_format"),
	}
}
