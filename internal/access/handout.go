package access

import (
	"slices"

	"github.com/keyward/keyward/internal/problem"
)

// handout is power that a caller wants to hand out: a key, a role's scopes or a member's roles.
type handout struct {
	key   *Key
	terms *Terms
	// person is true when a human may come to hold it, so that human-only scopes count.
	person bool
}

// MayHandOutKey judges a key as it would be once handed out. Every path that creates, widens, revives
// or discloses a key goes through it.
func (a *Actor) MayHandOutKey(k *Key) error { return a.mayHandOut(handout{key: k, terms: k.Terms}) }

// MayHandOutRole judges a role, for whoever has it or comes to.
func (a *Actor) MayHandOutRole(r *Role) error {
	return a.mayHandOut(handout{terms: &Terms{Scopes: r.Scopes}, person: true})
}

// MayHandOutGrants judges the grants that a member would gain.
func (a *Actor) MayHandOutGrants(m *Member, grants Grants) error {
	return a.mayHandOut(handout{terms: &Terms{Roles: grants}, person: m.Kind == Human})
}

func (a *Actor) mayHandOut(o handout) error {
	if o.key != nil {
		if err := a.checkKey(o.key); err != nil {
			return err
		}
	}
	if a.Operator {
		return nil
	}
	if sc, resource := a.State.excess(a.Tenant, o, a.isGranted); sc != nil {
		return escalation("scopes", "this would hand out %s %s, which the caller does not hold; ask for less",
			sc.Name, describe(resource))
	}
	if a.Holder == nil {
		return nil
	}
	if err := a.Holder.checkGrowth(o); err != nil {
		return err
	}
	if o.key == nil {
		return nil
	}
	return checkBounds(a.Holder.Key, o.key)
}

func (a *Actor) isGranted(sc *Scope, resource string) bool {
	if a.Holder != nil {
		return a.Holder.isGranted(sc, resource)
	}
	return a.Member.Roles.hold(a.Tenant, sc, resource)
}

// excess finds a scope and resource that a handout gives and a giver does not hold.
func (s *State) excess(t *Tenant, o handout, holds func(*Scope, string) bool) (*Scope, string) {
	gives := func(sc *Scope, r string) bool { return (o.person || !sc.HumanOnly) && o.terms.give(t, sc, r) }
	named := slices.Concat([]string{everywhere}, o.terms.Resources, o.terms.Roles.resources())
	// These two ask for "whatever the owner, or the parent, holds".
	if k := o.key; k != nil && (k.Inherit || k.Type == Public && k.ParentID != "") {
		h := s.Holder(k)
		gives, named = h.isGranted, h.namedResources()
	}
	for _, sc := range s.Scopes() {
		for _, resource := range named {
			if gives(sc, resource) && !holds(sc, resource) {
				return sc, resource
			}
		}
	}
	return nil, ""
}

// checkKey holds for every caller, the operator too: the key must be one that may exist.
func (a *Actor) checkKey(k *Key) error {
	for _, name := range k.Scopes {
		switch sc := a.State.Scope(name); {
		case sc.HumanOnly:
			return problem.Value("scopes", "%s is human_only, so no key can hold it; leave it out", name)
		case k.Type == Public && !sc.Public:
			return problem.Value("scopes", "%s is not a public scope, so a public key cannot hold it", name)
		case k.Type == Link && sc.management:
			return problem.Value("scopes", "%s is a management scope, so a link cannot hold it", name)
		}
	}
	if err := a.Tenant.Policy.checkKey(a.State, k, a.Now); err != nil {
		return err
	}
	if k.OwnerID == "" {
		return nil
	}
	owner := a.Tenant.Member(k.OwnerID)
	if owner == nil || !owner.Active {
		return problem.New(problem.Conflict, "owner_inactive",
			"the key's owner is not an active member; reactivate them first").At("owner_id")
	}
	holds := func(sc *Scope, r string) bool { return owner.Roles.hold(a.Tenant, sc, r) }
	if sc, resource := a.State.excess(a.Tenant, handout{key: k, terms: k.Terms}, holds); sc != nil {
		return escalation("scopes",
			"the key would hold %s %s, which its owner does not; narrow the key, or widen the owner's roles",
			sc.Name, describe(resource))
	}
	return nil
}

// checkGrowth refuses what can grow later, unless the calling key would grow with it.
func (h *Holder) checkGrowth(o handout) error {
	k := h.Key
	has := func(role, resource string) bool {
		if k.Inherit {
			return h.Owner != nil && h.Owner.Roles.include(role, resource)
		}
		return k.Roles.include(role, resource)
	}
	for _, g := range o.terms.Roles {
		for _, resource := range o.terms.Resources.Intersect(Resources{g.Resource}).roots() {
			if !has(g.Role, resource) || !k.Resources.Covers(resource) {
				return escalation("roles",
					"a role can grow, so a key hands out %s %s only if it has that role there, or admin; "+
						"name scopes instead",
					g.Role, describe(resource))
			}
		}
	}
	if !o.terms.Inherit || k.Inherit && k.OwnerID == o.key.OwnerID {
		return nil
	}
	for _, resource := range o.terms.Resources.roots() {
		if !has(AdminRole, resource) {
			return escalation("inherit",
				"a key hands out inherit only if it inherits from the same owner, or has the role admin %s; "+
					"name scopes or roles instead",
				describe(resource))
		}
	}
	return nil
}

func escalation(field, format string, args ...any) error {
	return problem.New(problem.Forbidden, "escalation", format, args...).At(field)
}
