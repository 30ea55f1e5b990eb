package dashboard

import (
	"net/url"
	"slices"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

const scopesPage = "instance/scopes"

func listScopes(v *visit) error {
	catalog, err := v.Manage.Instance.APIScopes(v.caller)
	if err != nil {
		return err
	}
	return v.page("Scopes", scopeList(catalog))
}

func createScope(v *visit) error {
	return v.ask(v.saving(dialog{title: "Create scope", submit: "Create scope", back: scopesPage, body: newScopeFields},
		"The scope was created.", func(f *form) error {
			return only(v.Manage.Instance.CreateScope(v.ctx, v.caller, instance.NewScope{
				Name: f.trimmed("name"), ScopeChanges: scopeChanges(f),
			}))
		}))
}

func scopeChanges(f *form) instance.ScopeChanges {
	return instance.ScopeChanges{
		Kind:        patch.Field[access.ScopeKind]{Given: f.changed("kind"), Value: access.ScopeKind(f.Get("kind"))},
		Description: f.text("description"), Public: f.flag("public"), HumanOnly: f.flag("human_only"),
	}
}

// onScope finds the scope that a page's address names.
func onScope(p func(*visit, *access.Scope) error) page {
	return func(v *visit) error {
		catalog, err := v.Manage.Instance.APIScopes(v.caller)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(catalog, func(sc *access.Scope) bool { return sc.Name == v.r.PathValue("name") })
		if i < 0 {
			return problem.Missing("scope")
		}
		return p(v, catalog[i])
	}
}

func editScope(v *visit, sc *access.Scope) error {
	return v.ask(v.saving(dialog{
		title: "Edit scope", submit: "Save", back: scopesPage,
		values: url.Values{
			"kind": {string(sc.Kind)}, "description": {sc.Description},
			"public": tick(sc.Public), "human_only": tick(sc.HumanOnly),
		},
		body: func(f *form) templ.Component { return scopeEditFields(f, sc) },
	}, "The scope was saved.", func(f *form) error {
		return only(v.Manage.Instance.UpdateScope(v.ctx, v.caller, sc.Name, scopeChanges(f)))
	}))
}

func deleteScope(v *visit, sc *access.Scope) error {
	return v.ask(v.saving(dialog{
		title: "Delete this scope?", submit: "Delete scope", danger: true, back: scopesPage,
		body: says(sc.Name, "will be deleted. This works only if nothing uses it, such as a key, a role or a plan."),
	}, "The scope was deleted.", func(*form) error { return v.Manage.Instance.DeleteScope(v.ctx, v.caller, sc.Name) }))
}
