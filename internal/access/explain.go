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
// comes from the same code as an answer to "where"; only the reason for a cut is worked out here.
func (h *Holder) Explain() (powers []Power) {
	v := h.survey(h.catalog.columns())
	where := v.holds(h).whereHoldsEach()
	steps := h.steps(v)
	roles := v.rolesThatHold(h.Key.Roles.roles())
	for _, sc := range h.catalog.sorted() {
		i := sc.number
		p := Power{Scope: sc, Named: slices.Contains(h.Key.Scopes, sc.Name), Roles: roles[i], Where: where[i]}
		if p.Where.Nowhere() {
			p.Cut = h.cut(sc, steps)
		}
		// To inherit is to ask for whatever may be had, so only the key's own limits take anything away.
		onlyReadOnly := p.Cut == CutReadOnly && !sc.management && h.Tenant.allows(sc) && steps.owner.has(i)
		p.Inherited = h.Key.Inherit && (p.Cut == 0 || onlyReadOnly)
		if p.Named || p.Roles != nil || p.Inherited {
			powers = append(powers, p)
		}
	}
	return powers
}

// rolesThatHold lists, for each column, those of some roles that hold it.
func (v *survey) rolesThatHold(names []string) [][]string {
	roles := make([][]string, v.words*64)
	held := make(scopeSet, v.words)
	for _, name := range names {
		clear(held)
		v.addRole(held, name)
		for column := range held.all() {
			roles[column] = append(roles[column], name)
		}
	}
	return roles
}

// steps are the scopes that, on some resource, a key's terms give, its owner holds, and it is granted.
type steps struct{ given, owner, granted scopeSet }

func (h *Holder) steps(v *survey) steps {
	s := steps{given: v.give(h.Key.Terms).anywhere(), granted: v.isGranted(h).anywhere()}
	if h.Owner != nil {
		s.owner = v.hold(h.Owner.Roles).anywhere()
	} else {
		s.owner = v.pick(func(*Scope) bool { return h.Key.OwnerID == "" })
	}
	return s
}

// cut is why the key holds a scope nowhere.
func (h *Holder) cut(sc *Scope, s steps) Cut {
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
	case s.granted.has(sc.number):
		return CutPolicy
	case !s.given.has(sc.number):
		return CutResources
	case k.ParentID != "" && s.owner.has(sc.number):
		return CutParent
	}
	return CutOwner
}
