package access

import (
	"slices"
	"strings"
)

// A role, and inherit, can come to give more than they do today. The rules in this file ask who would
// hold that, by judging stand-ins for the scopes of the future like any other scope.

// futuresOf has, for each of some roles, a scope that only that role and admin hold.
func futuresOf(roles []string) columns { return columns{}.withFutures(nil, roles) }

// withFutures adds some stand-ins, and one for each of some roles.
func (c columns) withFutures(standIns []*Scope, roles []string) columns {
	// They begin at a whole word, where no bit of a role's can be taken for one of them.
	gap := make([]*Scope, (64-c.today%64)%64)
	c.scopes = slices.Concat(c.scopes, gap, standIns)
	c.ofRole = make(map[string]int, len(roles))
	for _, role := range roles {
		c.ofRole[role] = len(c.scopes)
		c.scopes = append(c.scopes, &Scope{Name: role, Kind: Read, Public: true, future: true, role: role})
	}
	return c
}

// futureKinds has one of each sort of scope that the operator may add to the catalog.
var futureKinds = []*Scope{
	{Name: "a public scope to read", Kind: Read, Public: true, future: true},
	{Name: "a public scope to execute", Kind: Execute, Public: true, future: true},
	{Name: "a scope to read", Kind: Read, future: true},
	{Name: "a scope to execute", Kind: Execute, future: true},
	{Name: "a scope to write", Kind: Write, future: true},
	{Name: "a scope to delete", Kind: Delete, future: true},
}

// surveyWithFutures is of today's scopes, and of all that a key with some grants may come to hold.
// The built-in roles grow with the catalog, and the others when they are edited.
func (a *Actor) surveyWithFutures(gs Grants, lists ...[]string) *survey {
	edited := slices.DeleteFunc(gs.roles(), func(role string) bool { return slices.Contains(BuiltInRoles, role) })
	return a.survey(a.catalog().withFutures(futureKinds, edited), lists...)
}

// checkOutgrowing refuses a key that can come to hold what the caller will not. A key of the caller's own user
// cannot, since its owner caps it. Any other is judged uncapped, since its owner can be promoted.
func (a *Actor) checkOutgrowing(v *survey, k *Key) error {
	if !k.grows() || k.OwnerID != "" && k.OwnerID == a.UserOf() {
		return nil
	}
	sc, resource := v.give(k.Terms).only(k.canHold).without(a.isGranted(v)).first()
	switch {
	case sc == nil:
		return nil
	case k.Inherit:
		return escalation("inherit",
			"with inherit the key could later gain more access than the caller, "+
				"who is not its owner and not admin %s; name scopes instead",
			describe(resource))
	case sc.role != "":
		return escalation("roles",
			"the role %s could later give the key more access than the caller, "+
				"who is not its owner and does not have that role %s; name scopes instead", sc.role, describe(resource))
	}
	return escalation("roles",
		"the key's roles could later give it more access than the caller, "+
			"who is not its owner and would not hold %s %s; name scopes instead",
		sc.Name, describe(resource))
}

// grows reports whether the terms can come to give more without being changed.
func (t *Terms) grows() bool { return t.Inherit || len(t.Roles) > 0 }

// CanBeOutgrownBy reports whether a key can come to hold what the caller will not.
func (a *Actor) CanBeOutgrownBy(k *Key) bool {
	if a.Operator || !k.grows() {
		return false
	}
	return a.checkOutgrowing(a.surveyWithFutures(k.Roles, k.Resources, k.Roles.resources()), k) != nil
}

// CanOutgrowCreator reports whether a key that a person made can come to hold what that person will not.
// Someone who is no longer an active member holds nothing.
func (s *State) CanOutgrowCreator(k *Key) bool {
	id, byPerson := strings.CutPrefix(k.CreatedBy, userCaller)
	t := s.Tenant(k.OrgID)
	if !byPerson || t == nil {
		return false
	}
	creator := t.Member(id)
	if creator == nil || !creator.Active {
		creator = &Member{}
	}
	return (&Actor{Caller: Caller{UserID: id}, State: s, Tenant: t, Member: creator}).CanBeOutgrownBy(k)
}

// growsWith is the grants whose growth reaches the key.
func (h *Holder) growsWith() Grants {
	if h.Key.Inherit && h.Owner != nil {
		return h.Owner.Roles
	}
	return h.Key.Roles
}

// checkRoles refuses a role that the calling key, h, does not have itself.
func (h *Holder) checkRoles(t *Terms) error {
	if len(t.Roles) == 0 {
		return nil
	}
	v := h.survey(futuresOf(t.Roles.roles()), t.Resources, t.Roles.resources())
	has := v.hold(h.growsWith()).on(h.Key.Resources)
	sc, resource := v.hold(t.Roles).on(t.Resources).without(has).first()
	if sc == nil {
		return nil
	}
	return escalation("roles",
		"a role can gain scopes later, so a key can give %s %s only if it has that role there, or admin; "+
			"name scopes instead",
		sc.role, describe(resource))
}

// checkInherit refuses inherit, unless the calling key, h, would grow with it.
func (h *Holder) checkInherit(k *Key) error {
	if !k.Inherit || h.Key.Inherit && h.Key.OwnerID == k.OwnerID {
		return nil
	}
	admin := h.survey(futuresOf([]string{AdminRole})).hold(h.growsWith()).whereHolds(0)
	resource, found := admin.firstOutside(k.Resources)
	if !found {
		return nil
	}
	return escalation("inherit",
		"a key can give inherit only if it inherits from the same owner, or has the role admin %s; "+
			"name scopes or roles instead", describe(resource))
}
