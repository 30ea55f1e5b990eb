package access

import "slices"

// A survey works out, for many scopes on every resource at once, what [Holder.Holds] tells for one
// scope on one resource. Its cost is in proportion to the lists that it is given, where asking Holds
// about each pair would let one tenant's key take minutes.
//
// Its methods hold, give, isGranted and holds must agree with the rules for one scope that have those names.
type survey struct {
	tenant *Tenant
	columns
	places tree
	// words is the length of a scopeSet.
	words int
	// builtIn has what each of BuiltInRoles holds, from when it is first needed.
	builtIn [5]scopeSet
}

// columns are the scopes of a survey.
type columns struct {
	// scopes begins with those of today, and may have gaps of nil. Stand-ins for the future follow.
	scopes []*Scope
	today  int
	// byNumber is true when each of today's scopes is in the column of its number.
	byNumber bool
	// ofRole has the column of each role's stand-in.
	ofRole map[string]int
}

func columnsOf(scopes ...*Scope) columns { return columns{scopes: scopes, today: len(scopes)} }

func (c *catalog) columns() columns {
	return columns{scopes: c.numbered, today: len(c.numbered), byNumber: true}
}

// newSurvey begins one. It can answer for the keys and grants whose resources are among the lists.
func newSurvey(t *Tenant, c columns, lists ...[]string) *survey {
	return &survey{tenant: t, columns: c, places: newTree(lists...), words: (len(c.scopes) + 63) / 64}
}

// pick is the scopes that pass a test.
func (v *survey) pick(test func(*Scope) bool) scopeSet {
	set := make(scopeSet, v.words)
	for i, sc := range v.scopes {
		if sc != nil && test(sc) {
			set.put(i)
		}
	}
	return set
}

// names lists some scopes in order. The list is never nil.
func (v *survey) names(set scopeSet) []string {
	names := []string{}
	for column := range set.all() {
		names = append(names, v.scopes[column].Name)
	}
	slices.Sort(names)
	return names
}

// addRole adds to a set what a role holds. That may include gaps, and scopes newer than the survey.
func (v *survey) addRole(set scopeSet, name string) {
	if column, found := v.ofRole[name]; found {
		set.put(column)
	}
	if rank := slices.Index(BuiltInRoles, name); rank >= 0 {
		if v.builtIn[rank] == nil {
			v.builtIn[rank] = v.pick(func(sc *Scope) bool { return rank >= leastRole(sc) })
		}
		set.add(v.builtIn[rank])
		return
	}
	role := v.tenant.roles[name]
	switch {
	case role == nil:
	case v.byNumber:
		set[:(v.today+63)/64].add(role.holds)
	default:
		for column, sc := range v.scopes[:v.today] {
			if role.holds.has(sc.number) {
				set.put(column)
			}
		}
	}
}

func (v *survey) hold(gs Grants) grid {
	g := v.newGrid()
	if len(gs) == 0 {
		return g
	}
	at := 0
	for _, grant := range gs {
		at = v.places.seek(at, grant.Resource)
		v.addRole(g.at(at), grant.Role)
	}
	g.at(0).keep(v.pick(func(*Scope) bool { return true }))
	limited := v.pick(func(sc *Scope) bool { return !sc.unlimited })
	for i := 1; i < len(v.places); i++ {
		g.at(i).keep(limited)
		g.at(i).add(g.at(v.places[i].above))
	}
	return g
}

func (v *survey) give(t *Terms) grid {
	g := v.hold(t.Roles)
	named := v.pick(t.names)
	for i := range v.places {
		g.at(i).add(named)
	}
	unconfined := t.Resources.Covers(everywhere)
	return g.on(t.Resources).only(func(sc *Scope) bool { return t.suit(sc) && (unconfined || !sc.unlimited) })
}

func (v *survey) isGranted(h *Holder) grid {
	k := h.Key
	if k.OwnerID != "" && h.Owner == nil || k.ParentID != "" && h.Parent == nil {
		return v.newGrid()
	}
	g := v.give(k.Terms).only(k.canHold)
	if h.Owner != nil {
		g.and(v.hold(h.Owner.Roles))
	}
	if h.Parent != nil {
		g.and(v.give(h.Parent.Terms))
	}
	return g
}

func (v *survey) holds(h *Holder) grid {
	g := v.isGranted(h).only(h.mayUse)
	if h.token != nil {
		g.on(h.token.Resources)
	}
	return g
}
