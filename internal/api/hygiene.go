package api

import (
	"context"
	"net/http"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/hygiene"
)

func (a *API) hygieneRoutes() {
	m := a.Manage
	const tag, key = "Hygiene", v1 + "/api-keys/{id}"
	add(a, route{
		id: "getKeyHygiene", at: "GET " + key + "/hygiene", tag: tag, need: access.NeedScope(access.KeysRead),
		summary: "Compare what a key holds with what it has used",
	}, fromID(m.Hygiene.Report))
	add(a, route{
		id: "narrowKey", at: "POST " + key + "/narrow", tag: tag, need: access.NeedScope(access.KeysUpdate),
		summary: "Take a key's unused scopes away", notes: "Its roles or inheritance become a plain list of scopes.",
	}, fromID(m.Hygiene.Narrow))
	register(a, route{
		id: "reportLeak", at: "POST " + v1 + "/leaks", tag: tag, status: http.StatusAccepted, open: true, anyOrigin: true,
		summary: "Report a leaked key", notes: "A secret key is revoked for good. The answer is the same for any other text.",
	}, func(ctx context.Context, c access.Caller, in *body[hygiene.Leak]) (*struct{}, error) {
		return nil, m.Hygiene.ReportLeak(ctx, c, in.Body)
	})
	a.gitHubRoute(tag)
}
