package access

import (
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// AdminRole is the built-in role that holds every scope.
const AdminRole = "admin"

// BuiltInRoles are in every organization. Each holds all that the one before it holds.
var BuiltInRoles = []string{"reader", "executor", "application", "developer", AdminRole}

// leastRole is the first of BuiltInRoles that holds a scope.
func leastRole(sc *Scope) int {
	const reader, executor, application, developer, admin = 0, 1, 2, 3, 4
	if sc.role != "" {
		return admin
	}
	if sc.management {
		switch sc.Name {
		case KeysMint:
			return application
		case KeysRead, KeysCreate, KeysUpdate, KeysRevoke:
			return developer
		}
		return admin
	}
	switch sc.Kind {
	case Read:
		return reader
	case Execute:
		return executor
	case Write:
		return developer
	default:
		return admin
	}
}

// Role is a named set of scopes.
type Role struct {
	OrgID     string   `json:"-"`
	Name      string   `json:"name"`
	Scopes    []string `json:"scopes" nullable:"false"`
	BuiltIn   bool     `json:"built_in"`
	CreatedAt Time     `json:"created_at"`

	// holds is Scopes by number. It is worked out when the role is put in a State.
	holds scopeSet
}

// Role finds one of an organization's roles. A built-in one lists what it holds in today's catalog.
func (s *State) Role(t *Tenant, name string) *Role {
	if !slices.Contains(BuiltInRoles, name) {
		return t.roles[name]
	}
	scopes := s.ScopeNames(func(sc *Scope) bool { return t.roleHolds(name, sc) })
	return &Role{OrgID: t.ID, Name: name, Scopes: scopes, BuiltIn: true, CreatedAt: t.CreatedAt}
}

// RoleNames lists the built-in roles, then the organization's own.
func (t *Tenant) RoleNames() []string {
	return slices.Concat(BuiltInRoles, slices.Sorted(maps.Keys(t.roles)))
}

func (t *Tenant) roleHolds(name string, sc *Scope) bool {
	if rank := slices.Index(BuiltInRoles, name); rank >= 0 {
		return rank >= leastRole(sc)
	}
	role := t.roles[name]
	return role != nil && role.holds.has(sc.number)
}

// Grant is a role, everywhere or on one resource.
type Grant struct {
	Role     string `json:"role"`
	Resource string `json:"resource,omitempty" minLength:"1" doc:"If left out, the role applies to every resource."`
}

// Grants is a set of grants, sorted by resource.
type Grants []Grant

// ParseGrants checks and sorts a list of grants. The result is never nil.
func (t *Tenant) ParseGrants(field string, list []Grant) (Grants, error) {
	if err := checkCount(field, len(list), MaxListed); err != nil {
		return nil, err
	}
	for _, g := range list {
		if t.roles[g.Role] == nil && !slices.Contains(BuiltInRoles, g.Role) {
			return nil, problem.New(problem.Invalid, "unknown_role", "%s: %s", field,
				unknown("role", g.Role, t.RoleNames())).At(field)
		}
		if g.Resource == everywhere {
			continue
		}
		if err := CheckResource(field, g.Resource); err != nil {
			return nil, err
		}
	}
	grants := distinct(list)
	slices.SortStableFunc(grants, func(a, b Grant) int { return strings.Compare(a.Resource, b.Resource) })
	return grants, nil
}

// any reports whether some role granted on a resource, or above it, passes a test.
func (gs Grants) any(resource string, test func(role string) bool) bool {
	for above := range lineage(resource) {
		i, _ := slices.BinarySearchFunc(gs, above, func(g Grant, r string) int {
			return strings.Compare(g.Resource, r)
		})
		for gs = gs[i:]; len(gs) > 0 && gs[0].Resource == above; gs = gs[1:] {
			if test(gs[0].Role) {
				return true
			}
		}
		if len(gs) == 0 || !strings.HasPrefix(gs[0].Resource, above) {
			break // no grant lies deeper
		}
	}
	return false
}

func (gs Grants) hold(t *Tenant, sc *Scope, resource string) bool {
	if sc.unlimited {
		resource = everywhere
	}
	return len(gs) > 0 && gs.any(resource, func(role string) bool { return t.roleHolds(role, sc) })
}

func (gs Grants) resources() []string {
	list := make([]string, len(gs))
	for i, g := range gs {
		list[i] = g.Resource
	}
	return list
}

func (gs Grants) roles() []string {
	names := make([]string, len(gs))
	for i, g := range gs {
		names[i] = g.Role
	}
	return distinct(names)
}

// Without returns the grants that others do not already imply, by having the same role, or admin,
// on the same resource or above it.
func (gs Grants) Without(others Grants) Grants {
	if len(gs) == 0 || len(others) == 0 {
		return slices.Clone(gs)
	}
	// Only the roles' names count, so any organization will do.
	v := newSurvey(new(Tenant), futuresOf(gs.roles()), gs.resources(), others.resources())
	implied := v.hold(others)
	at := 0
	return slices.DeleteFunc(slices.Clone(gs), func(g Grant) bool {
		at = v.places.seek(at, g.Resource)
		return implied.at(at).has(v.ofRole[g.Role])
	})
}

// Outside returns the grants of which nothing lies within some resources.
func (gs Grants) Outside(rs Resources) Grants {
	t := newTree(gs.resources(), rs)
	meets := t.within(rs)
	for i, p := range slices.Backward(t) {
		meets[p.above] = meets[p.above] || meets[i]
	}
	at := 0
	return slices.DeleteFunc(slices.Clone(gs), func(g Grant) bool {
		at = t.seek(at, g.Resource)
		return meets[at]
	})
}
