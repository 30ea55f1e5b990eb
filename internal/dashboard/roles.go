package dashboard

import (
	"net/url"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
)

func listRoles(v *visit) error {
	roles, err := v.Manage.Orgs.ListRoles(v.ctx, v.caller, v.paging())
	if err != nil {
		return err
	}
	return v.page("Roles", rolesPage(v, roles))
}

// choicesFor is what a form may offer, for a viewer who holds the scope that it needs.
func (v *visit) choicesFor(scope string) (*orgs.Choices, error) {
	if err := v.admit(access.NeedScope(scope)); err != nil {
		return nil, err
	}
	return v.Manage.Orgs.Choices(v.caller)
}

func createRole(v *visit) error {
	choices, err := v.choicesFor(access.RolesWrite)
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Create role", submit: "Create role", back: v.at("roles"),
		body: func(f *form) templ.Component { return newRoleFields(f, choices) },
	}, "The role was created.", func(f *form) error {
		return only(v.Manage.Orgs.CreateRole(v.ctx, v.caller, orgs.NewRole{
			Name: f.trimmed("name"), Scopes: f.Values["scopes"],
		}))
	}))
}

func editRole(v *visit) error {
	choices, err := v.choicesFor(access.RolesWrite)
	if err != nil {
		return err
	}
	role, err := v.Manage.Orgs.GetRole(v.ctx, v.caller, v.r.PathValue("name"))
	if err != nil {
		return err
	}
	atStake := v.heldOnlyThrough(role, choices)
	return v.ask(v.saving(dialog{
		title: "Edit role", submit: "Save", back: v.at("roles"), values: url.Values{"scopes": role.Scopes},
		body: func(f *form) templ.Component { return roleEditFields(f, role, choices, atStake) },
	}, "The role was saved.", func(f *form) error {
		if err := checkGivingUp(f, atStake); err != nil {
			return err
		}
		return only(v.Manage.Orgs.UpdateRole(v.ctx, v.caller, role.Name, orgs.RoleChanges{Scopes: f.list("scopes")}))
	}))
}

func deleteRole(v *visit) error {
	role, err := v.Manage.Orgs.GetRole(v.ctx, v.caller, v.r.PathValue("name"))
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Delete this role?", submit: "Delete role", danger: true, back: v.at("roles"),
		body: says(role.Name, "will be deleted. This works only if no member or key has it."),
	}, "The role was deleted.", func(*form) error { return v.Manage.Orgs.DeleteRole(v.ctx, v.caller, role.Name) }))
}
