package access

import (
	"slices"

	"github.com/keyward/keyward/internal/problem"
)

// CheckScopeUnused refuses to delete a scope that is named anywhere. Revoked keys count, since they
// can be restored, and a scope of the same name could be made again.
func (s *State) CheckScopeUnused(name string) error {
	var keys, roles, organizations int
	for _, k := range s.keys {
		if slices.Contains(k.Scopes, name) && s.tenants[k.OrgID] != nil {
			keys++
		}
	}
	for t := range s.Tenants() {
		if slices.Contains(t.AllowedScopes, name) || slices.Contains(t.Policy.DefaultScopes, name) {
			organizations++
		}
		for _, r := range t.roles {
			if slices.Contains(r.Scopes, name) {
				roles++
			}
		}
	}
	if keys+roles+organizations == 0 {
		return nil
	}
	return problem.New(problem.Conflict, "in_use",
		"the scope %s is in use by %d key(s), %d role(s) and the settings of %d organization(s); "+
			"take it out of them, or purge the keys, first",
		name, keys, roles, organizations)
}

// CheckRoleUnused refuses to delete a role that a member or a key has.
func (s *State) CheckRoleUnused(t *Tenant, name string) error {
	names := func(g Grant) bool { return g.Role == name }
	var keys, members int
	for _, k := range s.keys {
		if k.OrgID == t.ID && slices.ContainsFunc(k.Roles, names) {
			keys++
		}
	}
	for _, m := range t.members {
		if slices.ContainsFunc(m.Roles, names) {
			members++
		}
	}
	if keys+members == 0 {
		return nil
	}
	return problem.New(problem.Conflict, "in_use",
		"the role %s is in use by %d member(s) and %d key(s); take it from them, or purge the keys, first",
		name, members, keys)
}
