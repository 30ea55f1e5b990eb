package portal

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// PortalOrganization is a customer, as the operator's product knows it.
type PortalOrganization struct { //nolint:revive // the API's schemas share one namespace
	ExternalID string `json:"external_id" example:"cus_42"`
	Name       string `json:"name,omitempty" doc:"For a new one, by default its external_id."`
	Plan       string `json:"plan,omitempty" doc:"For a new one only. Plans change by PATCH /organizations/{id}."`
}

// findOrganization returns nil when none has the external id.
func findOrganization(w *manage.Change, externalID string) (*access.Tenant, error) {
	ids, err := w.Tx.OrganizationsWithExternalID(w.Ctx, externalID)
	switch {
	case err != nil || len(ids) == 0:
		return nil, err
	case len(ids) == 1:
		return w.State.Tenant(ids[0]), nil
	}
	for i, id := range ids {
		ids[i] = w.State.Tenant(id).Slug + " (" + id + ")"
	}
	return nil, problem.New(problem.Conflict, "ambiguous_value",
		"organization.external_id: it is shared by %s; give each its own", strings.Join(ids, " and "),
	).At("organization.external_id")
}

// enterOrganization makes the change one of an organization, which it adds or renames as need be.
func enterOrganization(w *manage.Change, in PortalOrganization) (err error) {
	if in.Name != "" {
		if err := access.CheckName("organization.name", in.Name); err != nil {
			return err
		}
	}
	if w.Tenant, err = findOrganization(w, in.ExternalID); err != nil {
		return err
	}
	switch t := w.Tenant; {
	case t == nil:
		return addOrganization(w, in)
	case !t.Active:
		return problem.New(problem.Forbidden, "inactive", "the organization has been deactivated; the operator can "+
			"reactivate it")
	case t.OIDCOrgID != "":
		return signin.ErrOpenIDOnly
	case in.Name != "" && in.Name != t.Name:
		renamed := *t.Organization
		renamed.Name, renamed.UpdatedAt = in.Name, w.Now
		_, err = orgs.SaveOrganization(w, "update", t.Organization, &renamed)
	}
	return err
}

func addOrganization(w *manage.Change, in PortalOrganization) error {
	if err := w.State.CheckPlanExists("organization.plan", access.Optional(in.Plan)); err != nil {
		return err
	}
	name := cmp.Or(in.Name, in.ExternalID)
	_, err := orgs.AddOrganization(w, orgs.OrganizationInput{
		Slug: patch.Set(freeSlug(w.State, name)), Name: patch.Set(name), ExternalID: patch.Some(in.ExternalID),
		Plan: patch.Nullable[string]{Given: in.Plan != "", Value: &in.Plan}, PolicyLocked: patch.Set(true),
	})
	return err
}

var notInSlug = regexp.MustCompile(`[^a-z0-9]+`)

// freeSlug always ends in random characters. A customer chooses its name, and must neither take a slug that a
// configuration file may come to use nor learn that another customer has the same name.
func freeSlug(state *access.State, name string) string {
	const longest, random = 40, 6
	stem := notInSlug.ReplaceAllString(strings.ToLower(name), "-")
	stem = cmp.Or(strings.Trim(stem[:min(len(stem), longest)], "-"), "customer")
	for {
		if slug := stem + "-" + strings.ToLower(secret.Random(random)); state.Tenant(slug) == nil {
			return slug
		}
	}
}
