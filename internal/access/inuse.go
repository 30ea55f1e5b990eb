package access

import (
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/problem"
)

// CheckScopeUnused refuses to delete a scope that is named anywhere. Revoked keys count, since they
// can be restored, and a scope of the same name could be made again.
func (s *State) CheckScopeUnused(name string) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if slices.Contains(s.settings.DefaultPolicy.DefaultScopes, name) {
		return problem.New(problem.Conflict, "in_use", "the scope %s is in use by default_policy; take it out first", name)
	}
	for _, p := range s.plans {
		if slices.Contains(p.AllowedScopes, name) || p.Limits.nameScope(name) {
			return problem.New(problem.Conflict, "in_use",
				"the scope %s is in use by the plan %s; take it out first", name, p.Name)
		}
	}
	var keys, roles, organizations int
	for _, k := range s.keys {
		if (slices.Contains(k.Scopes, name) || k.Limits.nameScope(name)) && s.tenants[k.OrgID] != nil {
			keys++
		}
	}
	for id, t := range s.tenants {
		if id != t.ID {
			continue
		}
		if slices.Contains(t.AllowedScopes, name) || slices.Contains(t.Policy.DefaultScopes, name) ||
			t.Limits.nameScope(name) {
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
		"the scope %s is in use by %s, %s and the settings of %s; take it out of them, or purge the keys, first",
		name, english.Plural(keys, "key", ""), english.Plural(roles, "role", ""),
		english.Plural(organizations, "organization", ""))
}

// KeysByScope counts the keys that name each scope, in any status.
func (s *State) KeysByScope() map[string]int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	counts := map[string]int{}
	for _, k := range s.keys {
		if len(k.Scopes)+len(k.Limits) == 0 || s.tenants[k.OrgID] == nil {
			continue
		}
		names := append(k.Limits.Scopes(), k.Scopes...)
		slices.Sort(names)
		for _, name := range slices.Compact(names) {
			counts[name]++
		}
	}
	return counts
}

// CheckRoleUnused refuses to delete a role that a member or a key has.
func (s *State) CheckRoleUnused(t *Tenant, name string) error {
	names := func(g Grant) bool { return g.Role == name }
	s.mu.RLock()
	defer s.mu.RUnlock()
	keys, members := t.roster.keysWithRole[name], 0
	for _, m := range t.roster.members {
		if slices.ContainsFunc(m.Roles, names) {
			members++
		}
	}
	if keys+members == 0 {
		return nil
	}
	return problem.New(problem.Conflict, "in_use",
		"the role %s is in use by %s and %s; take it from them, or purge the keys, first",
		name, english.Plural(members, "member", ""), english.Plural(keys, "key", ""))
}
