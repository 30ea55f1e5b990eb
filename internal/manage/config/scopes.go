package config

import (
	"cmp"
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/problem"
)

func apiScopes(state *access.State) []*access.Scope {
	return slices.DeleteFunc(slices.Clone(state.Scopes()), (*access.Scope).Management)
}

func exportScopes(state *access.State) any { return apiScopes(state) }

func putScopes(d *draft, list *configfile.Part) []step {
	return d.putEach(list, "name", (*draft).putScope)
}

func (d *draft) putScope(entry *configfile.Part) error {
	name := entry.Field("name").Text()
	before := d.now.State.Scope(name)
	exists := before != nil && !before.Management()
	if !exists {
		before = &access.Scope{Name: name, Kind: access.KindOf(name), CreatedAt: d.now.Now}
	}
	_, err := subject[instance.ScopeChanges, access.Scope]{
		Difference: Difference{Kind: access.KindScope, Name: name}, before: before, exists: exists,
		rule: func(in instance.ScopeChanges) (*access.Scope, error) {
			sc := *before
			if !exists && !in.Name.Given {
				sc.Name = standIn
			}
			return in.Apply(sc)
		},
		save: func(w *manage.Change, verb string, before any, after *access.Scope) error {
			_, err := manage.Save(w, w.Tx.SaveScope, verb, before, after)
			return err
		},
	}.put(d, entry)
	return err
}

func pruneScopes(d *draft, list *configfile.Part) []step {
	names := d.now.State.ScopeNames(func(sc *access.Scope) bool { return !sc.Management() })
	return d.removeEach(list, "name", names, (*draft).removeScope)
}

func (d *draft) removeScope(list *configfile.Part, name string) {
	sc := d.now.State.Scope(name)
	if sc == nil {
		return
	}
	if d.scopeUses == nil {
		d.countScopeUses()
	}
	if use := d.scopeUses[name]; use != nil {
		d.mistakes.Add(list, problem.New(problem.Conflict, "in_use",
			"the scope %s would be deleted, but is in use by %s, %s and %s of organizations and plans; "+
				"list it, or take it out of them first", name, english.Plural(use.keys, "key", ""),
			english.Plural(use.roles, "role", ""), english.Plural(use.settings, "setting", "")))
		return
	}
	d.remove(Difference{Kind: access.KindScope, Name: name}, sc, func(w *manage.Change) error {
		return manage.Remove(w, w.Tx.DeleteScope, sc)
	})
}

// scopeUse counts what would still name a scope.
type scopeUse struct{ keys, roles, settings int }

// countScopeUses reads every key once, however many scopes are to go.
func (d *draft) countScopeUses() {
	d.scopeUses = map[string]*scopeUse{}
	use := func(name string) *scopeUse {
		d.scopeUses[name] = cmp.Or(d.scopeUses[name], new(scopeUse))
		return d.scopeUses[name]
	}
	for name, keys := range d.now.State.KeysByScope() {
		use(name).keys = keys
	}
	for _, name := range d.next.State.Settings().DefaultPolicy.DefaultScopes {
		use(name).settings++
	}
	for _, object := range d.objects() {
		switch object := object.(type) {
		case *access.Organization:
			for _, name := range slices.Concat(object.AllowedScopes, object.Policy.DefaultScopes, object.Limits.Scopes()) {
				use(name).settings++
			}
		case *access.Plan:
			for _, name := range slices.Concat(object.AllowedScopes, object.Limits.Scopes()) {
				use(name).settings++
			}
		case *access.Role:
			for _, name := range object.Scopes {
				use(name).roles++
			}
		}
	}
}
