package model

import (
	"net/http"
	"slices"
)

// laterScopes join the catalog in the course of a history.
var laterScopes = []string{"later:read", "later:execute", "later:write", "later:delete"}

// growCatalog is the operator's to do, whoever's turn it was.
func (w *world) growCatalog(c *caller) {
	scope := pick(w, laterScopes...)
	if slices.Contains(w.added, scope) {
		return
	}
	if !c.operator() && w.try(c, http.MethodPost, "scopes", M{"name": scope}) != nil {
		w.Fatalf("someone other than the operator added a scope")
	}
	w.root.Create("scopes", M{"name": scope})
	w.added = append(w.added, scope)
	w.seen[w.doing.name+": granted"]++
	w.compareVerdicts([]string{scope})
}

// createGrowingKey has a person ask for a key that is not theirs, and that can come to hold more.
func (w *world) createGrowingKey(c *caller) {
	c = prefer(w, w.callers, func(p *caller) bool { return p.userID != "" && w.mayManage(p) && p.org == c.org })
	fields := pick(w, M{}, M{"inherit": true}, M{"roles": []grant{{Role: pick(w, "reader", "r1", "r2")}}})
	w.createKeyWith(c, fields.With(M{
		"name": "Key", "owner_id": pick[any](w, nil, nil, w.someUser(c)),
		"access": pick(w, "read_only", "read_only", "read_write"),
	}))
}

// cannotOutgrow fails the test if a key, which the caller's user does not own, can come to hold what the
// caller will not: when the catalog grows, when a role is edited, or when its owner is promoted.
func (w *world) cannotOutgrow(c *caller, k *key) {
	if c.operator() || k.parent != nil || k.OwnerID != "" && k.OwnerID == c.user() {
		return
	}
	uncapped := *k
	uncapped.OwnerID = ""
	for _, resource := range probes {
		for _, scope := range slices.Concat(apiScopes, laterScopes) {
			if uncapped.given(scope, resource) && !c.could(scope, resource) {
				w.Fatalf("the key can come to hold %s on /%s, and the caller cannot", scope, resource)
			}
		}
		for _, g := range k.Roles {
			edited := slices.Contains(ownRoles, g.Role) && covers(g.Resource, resource) && within(k.Resources, resource)
			if edited && c.key() == nil && !includes(c.org.member(c.userID).Roles, g.Role, resource) {
				w.Fatalf("the key grows with %s on /%s, and the caller does not", g.Role, resource)
			}
		}
	}
}
