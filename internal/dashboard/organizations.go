package dashboard

import (
	"net/url"
	"strings"

	"github.com/a-h/templ"
	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/manage/overview"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

const organizationsPage = "instance/organizations"

// organizationRows is a page of organizations, with what the list tells of them.
type organizationRows struct {
	*paging.List[*access.Organization]
	presences map[string]*overview.Presence
	plans     []option
}

func listOrganizations(v *visit) (err error) {
	var rows organizationRows
	if rows.List, err = v.filteredOrganizations(); problem.Is(err, problem.NotFound) {
		rows.List = new(paging.List[*access.Organization])
	} else if err != nil {
		return err
	}
	if rows.presences, err = v.Manage.Overview.Presences(v.ctx, v.caller, rows.Items...); err != nil {
		return err
	}
	if rows.plans, err = v.planOptions(); err != nil {
		return err
	}
	return v.page("Organizations", organizationList(v, rows))
}

func (v *visit) filteredOrganizations() (*paging.List[*access.Organization], error) {
	if slug := strings.TrimSpace(v.query("slug")); slug != "" {
		o, err := v.Manage.Orgs.GetOrganization(v.ctx, v.caller, slug)
		return &paging.List[*access.Organization]{Items: []*access.Organization{o}}, err
	}
	if plan := v.query("plan"); plan != "" {
		return v.Manage.Plans.ListSubscribers(v.ctx, v.caller, plan, v.paging())
	}
	return v.Manage.Orgs.ListOrganizations(v.ctx, v.caller, orgs.OrganizationFilter{Page: v.paging()})
}

func describeKeyCount(n int64) string {
	return either(n > overview.MostKeysCounted, "over ", "") + humanize.Comma(min(n, overview.MostKeysCounted))
}

func createOrganization(v *visit) error {
	settings, err := v.Manage.Instance.GetSettings(v.caller)
	if err != nil {
		return err
	}
	d := dialog{title: "Create organization", submit: "Create organization", creates: true}
	blank := &access.Organization{Active: true, Plan: settings.DefaultPlan}
	return v.askOrganization(d, blank, "The organization was created.",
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
	plans, err := v.planOptions()
	if err != nil {
		return err
	}
	d.back, d.values = organizationsPage, url.Values{
		"name": {o.Name}, "slug": {o.Slug}, "external_id": {string(o.ExternalID)}, "oidc_org_id": {string(o.OIDCOrgID)},
		"policy_locked": tick(o.PolicyLocked), "plan": {string(o.Plan)},
	}
	putAllowances(d.values, o.AllowedScopes, nil, nil)
	if putRateLimit(d.values, o.RateLimit); !d.creates {
		d.values["active"] = tick(o.Active)
	}
	d.body = func(f *form) templ.Component { return organizationFields(f, plans, catalog, d.creates) }
	return v.ask(v.saving(d, notice, func(f *form) error {
		in := orgs.OrganizationInput{
			Slug: f.text("slug"), Name: f.text("name"), Active: f.flag("active"), PolicyLocked: f.flag("policy_locked"),
			ExternalID: f.optionalText("external_id"), OIDCOrgID: f.optionalText("oidc_org_id"), RateLimit: f.rateLimit(),
			AllowedScopes: f.allowedScopes(), Plan: f.optionalText("plan"),
		}
		// Left out, "No plan" would give a new organization the default one.
		in.Plan.Given = in.Plan.Given || d.creates && f.Has("plan")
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
