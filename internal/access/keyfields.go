package access

import "slices"

// keyField declares one field of a [Key] or of its [Terms].
type keyField struct {
	// name is the field's name in Go, and input the name by which a request sets it.
	name, input string
	setBy       setter
	// widens reports whether the field, as it is in k, might allow what it did not allow before.
	widens func(k, before *Key) bool
	bound  bound
}

// setter is who gives a field its value.
type setter int

const (
	// byKeyward fields are in no request: an operation works them out.
	byKeyward setter = iota + 1
	// byCreator fields are given on creation, and never change.
	byCreator
	// byManager fields are set by anyone who may change the object.
	byManager
)

// bound refuses a key k that sheds a limit of the key that hands it out.
type bound func(giver, k *Key) error

// keyFields has a line for every field of a key. Widens and checkBounds run on it, and bounds are
// checked in its order.
var keyFields = []keyField{
	{"Name", "name", byManager, neverWidens, noBound},
	{"Metadata", "metadata", byManager, neverWidens, noBound},
	{"Enabled", "enabled", byManager, func(k, before *Key) bool { return k.Enabled && !before.Enabled }, noBound},

	// These need no bound, since mayHandOut compares the scopes that they give with the giver's.
	{"Type", "type", byCreator, anyChange(func(k *Key) KeyType { return k.Type }), noBound},
	{"OwnerID", "owner_id", byCreator, anyChange(func(k *Key) string { return k.OwnerID }), noBound},
	{"Inherit", "inherit", byManager, func(k, before *Key) bool { return k.Inherit && !before.Inherit }, noBound},
	{"ReadOnly", "access", byManager, func(k, before *Key) bool { return !k.ReadOnly && before.ReadOnly }, noBound},
	{"Scopes", "scopes", byManager, gainsScopes, noBound},
	{"Roles", "roles", byManager, gainsGrants, noBound},

	{"ExpiresAt", "expires_at", byManager, lastsLonger, expiryBound},
	{"AllowedIPs", "allowed_ips", byManager, gainsAddresses, addressBound},
	{"Resources", "resources", byManager, gainsResources, resourceBound},
	{"RateLimit", "rate_limit", byManager, loosensRateLimit, ownBound("rate_limit", loosensRateLimit)},
	{"Limits", "limits", byManager, loosensLimits, ownBound("limits", loosensLimits)},
	{"AllowedOrigins", "allowed_origins", byManager, gainsOrigins, ownBound("allowed_origins", gainsOrigins)},

	{"ID", "", byKeyward, anyChange(func(k *Key) string { return k.ID }), noBound},
	{"OrgID", "", byKeyward, anyChange(func(k *Key) string { return k.OrgID }), noBound},
	{"CreatedBy", "", byKeyward, anyChange(func(k *Key) string { return k.CreatedBy }), noBound},
	{"ParentID", "", byKeyward, anyChange(func(k *Key) string { return k.ParentID }), noBound},
	{"ParentGeneration", "", byKeyward, anyChange(func(k *Key) int32 { return k.ParentGeneration }), noBound},
	{"Generation", "", byKeyward, anyChange(func(k *Key) int32 { return k.Generation }), noBound},
	{"Digest", "", byKeyward, func(k, before *Key) bool { return k.Digest != before.Digest }, noBound},
	{"Previous", "", byKeyward, extendsGrace, noBound},
	{"APIOnly", "", byKeyward, func(k, before *Key) bool { return !k.APIOnly && before.APIOnly }, noBound},
	{"Revoked", "", byKeyward, func(k, before *Key) bool { return !k.Revoked && before.Revoked }, noBound},
}

// Widens reports whether a changed key might allow, now or later, a request that it would not have
// allowed before. A change that does not widen hands out nothing.
func (k *Key) Widens(before *Key) bool {
	return slices.ContainsFunc(keyFields, func(f keyField) bool { return f.widens(k, before) })
}

// checkBounds refuses a key that sheds a bound of the key that hands it out.
func checkBounds(giver, k *Key) error {
	for _, f := range keyFields {
		if err := f.bound(giver, k); err != nil {
			return err
		}
	}
	return nil
}

// neverWidens is for a field on which no verdict depends.
func neverWidens(_, _ *Key) bool { return false }

// anyChange is for a field whose values are neither wider nor narrower than each other.
func anyChange[T comparable](field func(*Key) T) func(k, before *Key) bool {
	return func(k, before *Key) bool { return field(k) != field(before) }
}

func gainsScopes(k, before *Key) bool      { return !subset(k.Scopes, before.Scopes) }
func gainsGrants(k, before *Key) bool      { return len(k.Roles.Without(before.Roles)) > 0 }
func gainsResources(k, before *Key) bool   { return !before.Resources.Contains(k.Resources) }
func gainsAddresses(k, before *Key) bool   { return !before.AllowedIPs.contains(k.AllowedIPs) }
func gainsOrigins(k, before *Key) bool     { return !before.AllowedOrigins.contains(k.AllowedOrigins) }
func loosensRateLimit(k, before *Key) bool { return !before.RateLimit.contains(k.RateLimit) }
func loosensLimits(k, before *Key) bool    { return !before.Limits.contains(k.Limits) }
func lastsLonger(k, before *Key) bool      { return k.ExpiresAt.Outlasts(before.ExpiresAt) }

func extendsGrace(k, before *Key) bool {
	old, was := k.Previous, before.Previous
	return old != nil && (was == nil || old.Digest != was.Digest || old.Until > was.Until)
}

// noBound is for a field that does not limit what a key hands out.
func noBound(_, _ *Key) error { return nil }

// ownBound is for a limit that a key may leave off the keys that it makes, but cannot take off itself.
func ownBound(input string, loosens func(k, before *Key) bool) bound {
	return func(giver, k *Key) error {
		if giver.ID != k.ID || !loosens(k, giver) {
			return nil
		}
		return escalation(input, "a key cannot loosen its own %s; ask whoever manages it", input)
	}
}

func expiryBound(giver, k *Key) error {
	if !lastsLonger(k, giver) {
		return nil
	}
	return escalation("expires_at",
		"the key would outlive the calling key; set expires_at to %s or earlier", giver.ExpiresAt)
}

func addressBound(giver, k *Key) error {
	if !gainsAddresses(k, giver) {
		return nil
	}
	return escalation("allowed_ips",
		"the key would work outside the calling key's allowed_ips; keep it within %q", giver.AllowedIPs.Strings())
}

// resourceBound goes by where the key acts, since its grants can confine it as well as its resources.
func resourceBound(giver, k *Key) error {
	if giver.Resources.Contains(k.WhereActs()) {
		return nil
	}
	return escalation("resources",
		"the key would act outside the calling key's resources; keep it within %q", []string(giver.Resources))
}
