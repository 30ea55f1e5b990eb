package e2e

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/kwtest"
)

var portalPages = L{"keys", "usage", "requests", "changes", "members", "roles", "policy"}

const everyPage, noPage = "every", "none"

// pagesOfRoutes say which page a portal session needs for each route. The first pattern that matches counts, and a
// route that matches none is beyond every page.
var pagesOfRoutes = [][2]string{
	{`^GET scopes| sessions/current$`, everyPage},
	{` (api-keys/import|users/{id}/sign-in-link)`, noPage},
	{` (api-keys|deliveries)`, "keys"},
	{`^GET (usage|limits)`, "usage"},
	{`^GET audit/requests`, "requests"},
	{`^GET audit/changes`, "changes"},
	{` users`, "members"},
	{` roles`, "roles"},
	{`^(GET|PATCH) organizations`, "policy"},
}

func portalKey(operator kwtest.Client) kwtest.Client {
	return operator.As(operator.Create("service-keys", M{"name": "Web app", "kind": "portal"}).Str("value"))
}

// confinesThePortal fails the test unless an admin with every other page is refused, and so is the strongest key
// that they can make.
func (w *walk) confinesThePortal() {
	w.t.Helper()
	page := noPage
	if i := slices.IndexFunc(pagesOfRoutes, func(p [2]string) bool {
		return regexp.MustCompile(p[0]).MatchString(w.op.String())
	}); i >= 0 {
		page = pagesOfRoutes[i][1]
	}
	if page == everyPage {
		return
	}
	o := w.home
	o.Patch("organizations/"+o.ID, M{"external_id": o.ID}).Is(http.StatusOK)
	session := o.InPortal(M{
		"organization": M{"external_id": o.ID}, "user": M{"external_id": "admin"}, "role": "admin",
		"pages": slices.DeleteFunc(slices.Clone(portalPages), func(p string) bool { return p == page }),
	})
	w.refuses("a portal admin with every other page", session, http.StatusForbidden)

	// Any key may read its own organization, and ask where its own limits stand.
	if page == "keys" || w.op.requires() == "membership" || strings.HasPrefix(w.op.String(), "GET organizations") {
		return
	}
	given := slices.DeleteFunc(slices.Clone(managementScopes), func(scope string) bool {
		return session.Post("api-keys", M{"name": "Trial", "scopes": L{scope}}).Status != http.StatusCreated
	})
	strongest := session.NewKey(M{"scopes": given, "roles": grants("admin")})
	w.refuses("the strongest key that they can make", o.As(strongest.Value), http.StatusForbidden)
}
