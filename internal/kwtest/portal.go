package kwtest

import (
	"net/http"
	"net/url"

	"github.com/keyward/keyward/internal/browser"
)

// PortalToken opens a portal session, and returns the token of its link.
func (c Client) PortalToken(request M) string {
	c.T.Helper()
	link, err := url.Parse(c.Create("portal-sessions", request).Str("url"))
	Check(c.T, err)
	return link.Query().Get("token")
}

// EnterPortal uses up a link's token as the portal's frame does.
func (c Client) EnterPortal(token string) *Answer {
	c.T.Helper()
	return c.As("").With("Content-Type", "application/x-www-form-urlencoded").Post("/portal", "token="+token)
}

// InPortal returns a client that holds a portal session and no key.
func (c Client) InPortal(request M) Client {
	c.T.Helper()
	return c.As("").With(browser.PortalHeader, c.EnterPortal(c.PortalToken(request)).Is(http.StatusOK).Str("secret"))
}
