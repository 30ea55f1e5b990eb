package access

import (
	"slices"
)

// Cut is what keeps a key from a scope that it was given.
type Cut int

// The cuts. The zero Cut is none.
const (
	CutHumanOnly Cut = iota + 1
	CutReadOnly
	CutNotPublic
	CutPlan
	CutOwner
	CutParent
	CutPolicy
	CutResources
)

// Power tells how a key came by a scope, and where it holds it now.
type Power struct {
	Scope *Scope
	// Named, Roles and Inherited are the ways in which the key was given the scope.
	Named     bool
	Roles     []string
	Inherited bool
	// Where is nowhere exactly when there is a Cut.
	Where Resources
	Cut   Cut
}

// Explain goes through the scopes that a key was given, whatever its standing. What it says is held
// comes from the same code as a verdict; only the reason for a cut is worked out here.
func (h *Holder) Explain() (powers []Power) {
	for _, sc := range h.catalog.sorted() {
		p := Power{Scope: sc, Named: slices.Contains(h.Key.Scopes, sc.Name), Where: h.WhereHolds(sc)}
		for _, g := range h.Key.Roles {
			if h.Tenant.roleHolds(g.Role, sc) && !slices.Contains(p.Roles, g.Role) {
				p.Roles = append(p.Roles, g.Role)
			}
		}
		if p.Where.Nowhere() {
			p.Cut = h.cut(sc)
		}
		p.Inherited = h.inherits(sc, p.Cut)
		if p.Named || p.Roles != nil || p.Inherited {
			powers = append(powers, p)
		}
	}
	return powers
}

// inherits reports whether the key came by a scope through inherit. To inherit is to ask for whatever
// may be had, so only the key's own limits take anything away.
func (h *Holder) inherits(sc *Scope, cut Cut) bool {
	switch {
	case !h.Key.Inherit:
		return false
	case cut == CutReadOnly:
		return !sc.management && h.Tenant.allows(sc) && h.ownerHolds(sc)
	}
	return cut == 0
}

func (h *Holder) cut(sc *Scope) Cut {
	k := h.Key
	switch {
	case sc.HumanOnly:
		return CutHumanOnly
	case k.ReadOnly && sc.Kind != Read:
		return CutReadOnly
	case k.Type == Public && !sc.Public:
		return CutNotPublic
	case !h.Tenant.allows(sc):
		return CutPlan
	case h.isGrantedAnywhere(sc):
		return CutPolicy
	case !h.anywhere(func(r string) bool { return k.give(h.Tenant, sc, r) }):
		return CutResources
	case k.ParentID != "" && h.ownerHolds(sc):
		return CutParent
	}
	return CutOwner
}

func (h *Holder) ownerHolds(sc *Scope) bool {
	if h.Key.OwnerID == "" {
		return true
	}
	return h.Owner != nil && h.anywhere(func(r string) bool { return h.Owner.Roles.hold(h.Tenant, sc, r) })
}

func (h *Holder) anywhere(test func(resource string) bool) bool {
	return slices.ContainsFunc(h.namedResources(), test)
}
