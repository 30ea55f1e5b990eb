package dashboard

import (
	"net/url"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

const organizationsPage = "instance/organizations"

func listOrganizations(v *visit) error {
	list := new(paging.List[*access.Organization])
	var err error
	if slug := strings.TrimSpace(v.query("slug")); slug == "" {
		list, err = v.Manage.Orgs.ListOrganizations(v.ctx, v.caller, v.paging())
	} else if o, missing := v.Manage.Orgs.GetOrganization(v.ctx, v.caller, slug); missing == nil {
		list.Items = append(list.Items, o)
	} else if !problem.Is(missing, problem.NotFound) {
		err = missing
	}
	if err != nil {
		return err
	}
	return v.page("Organizations", organizationList(v, list))
}

func createOrganization(v *visit) error {
	d := dialog{title: "Create organization", submit: "Create organization", creates: true}
	return v.askOrganization(d, &access.Organization{Active: true}, "The organization was created.",
		func(in orgs.OrganizationInput) error {
			return only(v.Manage.Orgs.CreateOrganization(v.ctx, v.caller, in))
		})
}

func editOrganization(v *visit) error {
	o, err := v.Manage.Orgs.GetOrganization(v.ctx, v.caller, v.r.PathValue("id"))
	if err != nil {
		return err
	}
	return v.askOrganization(dialog{
		title: "Edit organization", submit: "Save",
	}, o, "The organization was saved.", func(in orgs.OrganizationInput) error {
		return only(v.Manage.Orgs.UpdateOrganization(v.ctx, v.caller, o.ID, in))
	})
}

func (v *visit) askOrganization(
	d dialog, o *access.Organization, notice string, save func(orgs.OrganizationInput) error,
) error {
	catalog, err := v.Manage.Instance.APIScopes(v.caller)
	if err != nil {
		return err
	}
	d.back, d.values = organizationsPage, url.Values{
		"name": {o.Name}, "slug": {o.Slug}, "external_id": {string(o.ExternalID)}, "oidc_org_id": {string(o.OIDCOrgID)},
		"policy_locked": tick(o.PolicyLocked), "plan": {either(o.AllowedScopes == nil, "all", chosen)},
		"allowed_scopes": o.AllowedScopes,
	}
	if putRateLimit(d.values, o.RateLimit); !d.creates {
		d.values["active"] = tick(o.Active)
	}
	d.body = func(f *form) templ.Component { return organizationFields(f, catalog, d.creates) }
	return v.ask(v.saving(d, notice, func(f *form) error {
		in := orgs.OrganizationInput{
			Slug: f.text("slug"), Name: f.text("name"), Active: f.flag("active"), PolicyLocked: f.flag("policy_locked"),
			ExternalID: f.optionalText("external_id"), OIDCOrgID: f.optionalText("oidc_org_id"), RateLimit: f.rateLimit(),
			AllowedScopes: optional(f.changed("plan", "allowed_scopes"), f.Get("plan") == chosen,
				append([]string{}, f.Values["allowed_scopes"]...)),
		}
		if f.unread != nil {
			return f.unread
		}
		return save(in)
	}))
}

func deleteOrganization(v *visit) error {
	o, err := v.Manage.Orgs.GetOrganization(v.ctx, v.caller, v.r.PathValue("id"))
	if err != nil {
		return err
	}
	return v.ask(v.saving(dialog{
		title: "Delete this organization?", submit: "Delete organization", danger: true, back: organizationsPage,
		body: func(f *form) templ.Component { return organizationDeletion(f, o) },
	}, "The organization was deleted.", func(f *form) error {
		if f.trimmed("confirm") != o.Slug {
			return problem.Value("confirm", "type %s to delete the organization", o.Slug)
		}
		return v.Manage.Orgs.DeleteOrganization(v.ctx, v.caller, o.ID)
	}))
}
