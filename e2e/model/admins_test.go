package model

import "slices"

func (m *member) admin() bool { return m.Active && slices.Contains(m.Roles, grant{Role: "admin"}) }

// unseatAdmin removes, deactivates or demotes an admin, having sometimes made another first.
func (w *world) unseatAdmin(c *caller) {
	if w.percent(40) {
		kind := pick(w, M{"kind": "service", "name": "Robot"}, M{"name": "Person"})
		operator := prefer(w, w.operators, func(operator *caller) bool { return operator.org == c.org })
		w.addMemberWith(operator, kind.With(M{"roles": []grant{{Role: "admin"}}}))
	}
	id := prefer(w, w.userIDs, func(id string) bool { return c.org.member(id) != nil && c.org.member(id).admin() })
	if changes := pick(w, nil, M{"active": false}, M{"roles": w.someGrants()}); changes != nil {
		w.changeMemberWith(c, id, changes)
	} else {
		w.removeMemberWith(c, id)
	}
}

// keptAdmin fails the test if anyone but the operator has taken the last admin away, or the last who is a person.
func (w *world) keptAdmin(c *caller, before member) {
	standsIn := func(m *member) bool { return m.admin() && (m.Kind == "human" || before.Kind != "human") }
	if !c.operator() && before.admin() && !slices.ContainsFunc(c.org.members, standsIn) {
		w.Fatalf("the last admin is gone")
	}
}
