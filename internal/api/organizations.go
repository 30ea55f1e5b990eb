package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/paging"
)

type organizationsQuery struct{ orgs.OrganizationFilter }

// Resolve refuses an empty external id. As no filter, it would have a script take the newest customer for its own.
func (q *organizationsQuery) Resolve(ctx huma.Context) []error {
	if at := ctx.URL(); q.ExternalID == "" && at.Query().Has("external_id") {
		return []error{&huma.ErrorDetail{
			Location: "query.external_id", Message: "must not be empty; leave it out to list every organization",
		}}
	}
	return nil
}

func (a *API) organizationRoutes() {
	m := a.Manage
	const tag, all, one = "Organizations", v1 + "/organizations", v1 + "/organizations/{id}"
	const idNote = "The id may be the slug. "

	add(a, route{
		id: "createOrganization", at: "POST " + all, tag: tag, status: http.StatusCreated,
		need: access.NeedOperator, summary: "Create an organization",
	}, fromBody(m.Orgs.CreateOrganization))
	add(a, route{
		id: "listOrganizations", at: "GET " + all, tag: tag, need: access.NeedCredential,
		page: access.PagePolicy, summary: "List the caller's organizations",
	}, func(ctx context.Context, c access.Caller, in *organizationsQuery) (*paging.List[*access.Organization], error) {
		return m.Orgs.ListOrganizations(ctx, c, in.OrganizationFilter)
	})
	add(a, route{
		id: "getOrganization", at: "GET " + one, tag: tag, need: access.NeedCredential,
		page: access.PagePolicy, summary: "Read an organization", notes: idNote,
	}, fromID(m.Orgs.GetOrganization))
	add(a, route{
		id: "updateOrganization", at: "PATCH " + one, tag: tag, need: access.Need{Scope: access.PolicyWrite, Instance: true},
		summary: "Change an organization",
		notes:   idNote + "Anything but the name and an unlocked policy is for the operator.",
	}, fromIDAndBody(m.Orgs.UpdateOrganization))
	addEmpty(a, route{
		id: "deleteOrganization", at: "DELETE " + one, tag: tag, need: access.NeedOperator,
		summary: "Delete an organization",
		notes:   idNote + "Its keys, roles and members go with it, and its audit trail stays.",
	}, deleteByID(m.Orgs.DeleteOrganization))
}
