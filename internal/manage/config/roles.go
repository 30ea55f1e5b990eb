package config

import (
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/problem"
)

func ownRoleNames(t *access.Tenant) []string { return t.RoleNames()[len(access.BuiltInRoles):] }

func ownRoles(state *access.State, t *access.Tenant) []*access.Role {
	roles := []*access.Role{}
	for _, name := range ownRoleNames(t) {
		roles = append(roles, state.Role(t, name))
	}
	return roles
}

func putRoles(d *draft, organization *configfile.Part) []step {
	return d.putEach(organization.Field(rolesField), "name", func(d *draft, entry *configfile.Part) error {
		return d.putRole(organization, entry)
	})
}

func (d *draft) putRole(organization, entry *configfile.Part) error {
	slug, name := organization.Field("slug").Text(), entry.Field("name").Text()
	t := d.tenant(slug)
	o, drafted := d.organizations[organization]
	if !drafted && t != nil {
		o = t.Organization
	}
	if o == nil {
		d.mistakes.Add(entry, problem.New(problem.NotFound, "not_found",
			"this role's organization is at fault, or has just been deleted; mend it, and apply the file again"))
		return nil
	}
	var before *access.Role
	if t != nil && !slices.Contains(access.BuiltInRoles, name) {
		before = d.now.State.Role(t, name)
	}
	exists := before != nil
	if !exists {
		before = &access.Role{OrgID: o.ID, Name: name, Scopes: []string{}, CreatedAt: d.now.Now}
	}
	_, err := subject[orgs.RoleChanges, access.Role]{
		Difference: Difference{Kind: access.KindRole, Name: name, Organization: slug}, before: before, exists: exists,
		rule: func(in orgs.RoleChanges) (*access.Role, error) { return d.judgeRole(o, *before, in) },
		save: func(w *manage.Change, verb string, before any, after *access.Role) error {
			_, err := manage.Save(within(w, o), w.Tx.SaveRole, verb, before, after)
			return err
		},
	}.put(d, entry)
	return err
}

func (d *draft) judgeRole(o *access.Organization, role access.Role, in orgs.RoleChanges) (*access.Role, error) {
	if in.Name.Given {
		if slices.Contains(access.BuiltInRoles, role.Name) {
			return nil, problem.New(problem.Conflict, "built_in",
				"name: %s is a built-in role, which cannot be changed; choose another name", role.Name).At("name")
		}
		if err := access.CheckPathName("name", role.Name); err != nil {
			return nil, err
		}
	}
	if !in.Scopes.Given {
		return &role, nil
	}
	d.next.State.Put(o)
	actor := *d.next
	actor.Tenant = actor.State.Tenant(o.ID)
	return orgs.RoleWithScopes(&actor, role, in.Scopes.Value)
}

func pruneRoles(d *draft, organization *configfile.Part) []step {
	slug, list := organization.Field("slug").Text(), organization.Field(rolesField)
	t := d.tenant(slug)
	if t == nil {
		return nil
	}
	return d.removeEach(list, "name", ownRoleNames(t), func(d *draft, list *configfile.Part, name string) {
		d.removeRole(list, slug, name)
	})
}

func (d *draft) removeRole(list *configfile.Part, slug, name string) {
	t := d.tenant(slug)
	if t == nil {
		return
	}
	role := d.now.State.Role(t, name)
	if role == nil {
		return
	}
	if refusal := problem.From(d.now.State.CheckRoleUnused(t, name)); refusal != nil {
		d.mistakes.Add(list, refusal)
		return
	}
	d.remove(Difference{Kind: access.KindRole, Name: name, Organization: slug}, role, func(w *manage.Change) error {
		return manage.Remove(within(w, t.Organization), w.Tx.DeleteRole, role)
	})
}
