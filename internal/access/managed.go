package access

import "github.com/keyward/keyward/internal/problem"

// ManagedKeys is the set of keys that a caller may touch under one scope. Unlike an Actor, it can be
// kept while the State changes.
type ManagedKeys struct {
	OrgID string
	// UserID, KeyID and Name say which keys are the caller's own.
	UserID, KeyID, Name string
	scope               string
	// own and all are where the scope covers the caller's own keys, and everybody's.
	own, all Resources
}

// ManagedKeys works out which keys the caller may touch under a scope.
func (a *Actor) ManagedKeys(scope string) ManagedKeys {
	own := a.WhereHolds(scope)
	return ManagedKeys{
		OrgID: a.Tenant.ID, UserID: a.UserOf(), KeyID: a.KeyID, Name: a.Name(),
		scope: scope, own: own, all: own.Intersect(a.WhereHolds(KeysAdmin)),
	}
}

// OwnOnly reports whether nobody else's keys are in the set.
func (m ManagedKeys) OwnOnly() bool { return m.all.Nowhere() }

// Everything reports whether every key of the organization is in the set.
func (m ManagedKeys) Everything() bool { return m.all == nil }

// Ancestor is a resource within which every key in the set lies, or "".
func (m ManagedKeys) Ancestor() string { return m.own.Ancestor() }

// Covers reports whether a key is in the set.
func (m ManagedKeys) Covers(k *Key) bool {
	switch {
	case k.OrgID != m.OrgID:
		return false
	case m.Everything():
		return true
	case m.owns(k):
		return m.own.Contains(k.WhereActs())
	}
	return !m.OwnOnly() && m.all.Contains(k.WhereActs())
}

// owns is true for the keys of the caller's user, and for the calling key itself.
// What the caller made is also its own, where either of the two has no owner.
func (m ManagedKeys) owns(k *Key) bool {
	if k.OwnerID != "" && m.UserID != "" {
		return k.OwnerID == m.UserID
	}
	return k.CreatedBy == m.Name || k.ID == m.KeyID
}

// Check refuses a new or changed key that would lie outside the set.
func (m ManagedKeys) Check(k *Key) error {
	if resource, found := m.own.firstOutside(k.WhereActs()); found {
		return escalation("resources", "the key would act %s, where the caller does not hold %s; limit it to %q",
			describe(resource), m.scope, []string(m.own))
	}
	if !m.Covers(k) {
		return problem.New(problem.Forbidden, "insufficient_scope",
			"this needs the scope %s wherever the key acts", KeysAdmin)
	}
	return nil
}

// CheckOwner refuses a key for an owner other than the usual one, unless the caller administers
// keys wherever it acts.
func (m ManagedKeys) CheckOwner(k *Key, usual string) error {
	own := k.OwnerID != "" && k.OwnerID == m.UserID
	if k.OwnerID == usual || own || m.all.Contains(k.WhereActs()) {
		return nil
	}
	return problem.New(problem.Forbidden, "insufficient_scope",
		"owner_id: naming another owner, or none, needs the scope %s wherever the key acts", KeysAdmin).At("owner_id")
}
