package api

import (
	"context"
	"net/http"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/portal"
)

func (a *API) portalRoutes() {
	const tag, sessions, branding = "Portal", v1 + "/portal-sessions", v1 + "/branding"
	m := a.Manage
	add(a, route{
		id: "createPortalSession", at: "POST " + sessions, tag: tag, status: http.StatusCreated,
		need: access.NeedPortal, summary: "Let one of your users into the portal", repeatable: true,
		notes: "It finds the organization and the member by external_id, or creates them. " +
			"The url works once, within five minutes.",
	}, fromBody(m.Portal.Create))
	addEmpty(a, route{
		id: "endPortalSessions", at: "POST " + sessions + "/end", tag: tag, need: access.NeedPortal,
		summary: "End a user's portal sessions", notes: "The answer is the same for a user who has never had one.",
	}, func(ctx context.Context, c access.Caller, in *body[portal.EndOfSessions]) error {
		return m.Portal.End(ctx, c, in.Body)
	})
	add(a, route{
		id: "getBranding", at: "GET " + branding, tag: tag, need: access.NeedOperator, summary: "Read the branding",
	}, func(_ context.Context, c access.Caller, _ *struct{}) (*access.Branding, error) {
		return m.Instance.GetBranding(c)
	})
	add(a, route{
		id: "updateBranding", at: "PATCH " + branding, tag: tag,
		need: access.NeedOperator, summary: "Change the branding",
	}, fromBody(m.Instance.UpdateBranding))
}
