package access

import "slices"

// sources are the lists that name the resources at which what the credential holds can begin.
func (h *Holder) sources() (limits [3]Resources, grants [3]Grants) {
	limits[0], grants[0] = h.Key.Resources, h.Key.Roles
	if h.Parent != nil {
		limits[1], grants[1] = h.Parent.Resources, h.Parent.Roles
	}
	if h.token != nil {
		limits[2] = h.token.Resources
	}
	if h.Owner != nil {
		grants[2] = h.Owner.Roles
	}
	return limits, grants
}

// namedResources is the sources as sorted lists, after some others.
func (h *Holder) namedResources(others ...[]string) [][]string {
	limits, grants := h.sources()
	lists := append(make([][]string, 0, len(others)+2*len(limits)), others...)
	for i := range limits {
		lists = append(lists, limits[i], grants[i].resources())
	}
	return lists
}

// survey begins one that can answer for the credential, and for some more lists of resources.
func (h *Holder) survey(c columns, also ...[]string) *survey {
	return newSurvey(h.Tenant, c, h.namedResources(also...)...)
}

// holdings is where the credential holds each scope.
func (h *Holder) holdings(also ...[]string) grid {
	return h.survey(h.catalog.columns(), also...).holds(h)
}

func isAPIScope(sc *Scope) bool { return !sc.management }

// WhereHolds is where the credential holds all of some scopes.
func (h *Holder) WhereHolds(scopes ...*Scope) Resources {
	if every(scopes, func(sc *Scope) bool { return h.Holds(sc, everywhere) }) {
		return nil
	}
	g := h.survey(columnsOf(slices.Clone(scopes)...)).holds(h)
	all := g.pick(func(*Scope) bool { return true })
	return g.places.where(func(place int) bool { return slices.Equal(g.at(place), all) })
}

// WhereHoldsAny is where the credential holds any API scope.
func (h *Holder) WhereHoldsAny() Resources {
	g := h.holdings().only(isAPIScope)
	return g.places.where(func(place int) bool { return !g.at(place).empty() })
}

// HoldsAnywhere reports whether the credential holds a scope on any resource at all.
func (h *Holder) HoldsAnywhere(sc *Scope) bool {
	limits, grants := h.sources()
	for i := range limits {
		if len(limits[i])+len(grants[i]) > few {
			return !h.WhereHolds(sc).Nowhere()
		}
	}
	holds := func(resource string) bool { return h.Holds(sc, resource) }
	for i := range limits {
		if slices.ContainsFunc(limits[i], holds) ||
			slices.ContainsFunc(grants[i], func(g Grant) bool { return holds(g.Resource) }) {
			return true
		}
	}
	return holds(everywhere)
}

// EffectiveScopes lists the scopes that the key holds somewhere.
func (h *Holder) EffectiveScopes() []string {
	g := h.holdings()
	return g.names(g.anywhere())
}

// ScopesOn lists the API scopes that the credential holds on every one of some resources.
func (h *Holder) ScopesOn(resources Resources) []string {
	return h.holdings(resources).scopesOn(resources)
}

func (g grid) scopesOn(resources Resources) []string {
	if resources.Nowhere() {
		return []string{}
	}
	held := g.pick(isAPIScope)
	for place, in := range g.places.within(resources) {
		if in {
			held.keep(g.at(place))
		}
	}
	return g.names(held)
}

// ScopesWithin lists the API scopes that the credential holds on any part of some resources.
func (h *Holder) ScopesWithin(resources Resources) []string {
	g := h.holdings(resources).only(isAPIScope).on(resources)
	return g.names(g.anywhere())
}

// WhereHolds is where the caller holds a scope.
func (a *Actor) WhereHolds(scope string) Resources {
	if a.Operator {
		return nil
	}
	where, known := a.where[scope]
	switch {
	case known:
		return where
	case a.Holder != nil:
		where = a.Holder.WhereHolds(a.State.Scope(scope))
	case a.Session.Portal.uses(scope, a.page):
		where = a.survey(columnsOf(a.State.Scope(scope))).hold(a.Member.Roles).whereHolds(0)
	default:
		where = Resources{}
	}
	if a.where == nil {
		a.where = map[string]Resources{}
	}
	a.where[scope] = where
	return where
}

func (a *Actor) whereGranted(scope string) Resources {
	return a.isGranted(a.survey(columnsOf(a.State.Scope(scope)))).whereHolds(0)
}

// EffectiveScopes lists, in order, the scopes that the caller holds somewhere.
func (a *Actor) EffectiveScopes() []string {
	if a.Holder != nil {
		return a.Holder.EffectiveScopes()
	}
	g := a.isGranted(a.survey(a.catalog()))
	return g.names(g.anywhere())
}

// ScopesOn lists the API scopes that the caller can hand out on every one of some resources.
func (a *Actor) ScopesOn(resources Resources) []string {
	return a.isGranted(a.survey(a.catalog(), resources)).scopesOn(resources)
}

func (a *Actor) catalog() columns { return a.State.currentCatalog().columns() }

// survey begins one that can answer for the caller, and for some more lists of resources.
func (a *Actor) survey(c columns, also ...[]string) *survey {
	switch {
	case a.Operator:
		return newSurvey(a.Tenant, c, also...)
	case a.Holder != nil:
		return a.Holder.survey(c, also...)
	}
	return newSurvey(a.Tenant, c, append(slices.Clip(also), a.Member.Roles.resources())...)
}

// isGranted is what the caller has to hand out.
func (a *Actor) isGranted(v *survey) grid {
	switch {
	case a.Operator:
		return v.hold(Grants{{Role: AdminRole}})
	case a.Holder != nil:
		return v.isGranted(a.Holder)
	case a.Session.Portal != nil:
		return v.hold(a.Member.Roles).only(a.Session.Portal.handsOut)
	}
	return v.hold(a.Member.Roles)
}
