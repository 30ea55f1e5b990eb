package access

import (
	"cmp"

	"github.com/keyward/keyward/internal/problem"
)

// MayHandOutKey judges a key as it would be once handed out. Every path that creates, widens, revives
// or discloses a key goes through it.
func (a *Actor) MayHandOutKey(k *Key) error {
	h := new(a.State.Holder(k))
	if h.Tenant == nil {
		return ErrNoOrganization
	}
	if err := cmp.Or(a.checkKey(h), a.checkConfined(k)); err != nil {
		return err
	}
	if a.Operator && k.OwnerID == "" {
		return nil
	}
	v := a.surveyWithFutures(k.Roles, h.namedResources()...)
	if err := checkOwnerHolds(v, h); err != nil {
		return err
	}
	if a.Operator {
		return nil
	}
	if err := a.checkHolds(v, v.givesToday(h)); err != nil {
		return err
	}
	if a.Holder == nil {
		return a.checkOutgrowing(v, k)
	}
	return cmp.Or(
		a.Holder.checkRoles(k.Terms),
		a.Holder.checkInherit(k),
		checkBounds(a.Holder.Key, k),
		a.checkOutgrowing(v, k),
		a.checkMakers(h))
}

// MayHandOutRole judges a role, for whoever has it or comes to.
func (a *Actor) MayHandOutRole(r *Role) error { return a.mayHandOut(&Terms{Scopes: r.Scopes}, Human) }

// MayHandOutGrants judges the grants that a member would gain.
func (a *Actor) MayHandOutGrants(m *Member, grants Grants) error {
	return a.mayHandOut(&Terms{Roles: grants}, m.Kind)
}

// mayHandOut judges scopes and grants for a kind of member. Human-only scopes count for a human alone.
func (a *Actor) mayHandOut(t *Terms, to UserKind) error {
	if a.Operator {
		return nil
	}
	v := a.survey(a.catalog(), t.Roles.resources())
	given := v.give(t).only(func(sc *Scope) bool { return to == Human || !sc.HumanOnly })
	if err := a.checkHolds(v, given); err != nil {
		return err
	}
	if a.Holder == nil {
		return nil
	}
	return a.Holder.checkRoles(t)
}

// givesToday is what a key would give whoever is handed it, as the catalog and the roles are now.
func (v *survey) givesToday(h *Holder) grid {
	k := h.Key
	// These two ask for "whatever the owner, or the parent, holds".
	if k.Inherit || k.Type == Public && k.ParentID != "" {
		return v.isGranted(h).only(func(sc *Scope) bool { return !sc.future })
	}
	return v.give(k.Terms).only(func(sc *Scope) bool { return !sc.future && !sc.HumanOnly })
}

func (a *Actor) checkHolds(v *survey, given grid) error {
	sc, resource := given.without(a.isGranted(v)).first()
	if sc == nil {
		return nil
	}
	return escalation("scopes", "this would hand out %s %s, which the caller does not hold; ask for less",
		sc.Name, describe(resource))
}

func checkOwnerHolds(v *survey, h *Holder) error {
	if h.Owner == nil {
		return nil
	}
	sc, resource := v.givesToday(h).without(v.hold(h.Owner.Roles)).first()
	if sc == nil {
		return nil
	}
	return escalation("scopes",
		"the key would hold %s %s, which its owner does not; narrow the key, or widen the owner's roles",
		sc.Name, describe(resource))
}

// checkKey holds for every caller, the operator too: the key must be one that may exist.
func (a *Actor) checkKey(h *Holder) error {
	k := h.Key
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
	if k.OwnerID != "" && (h.Owner == nil || !h.Owner.Active) {
		return problem.New(problem.Conflict, "owner_inactive",
			"the key's owner is not an active member; reactivate them first").At("owner_id")
	}
	return nil
}

func escalation(field, format string, args ...any) error {
	return problem.New(problem.Forbidden, "escalation", format, args...).At(field)
}
