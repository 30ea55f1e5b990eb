// Package browser is the browser's side of signing in: the session cookie, the guard against other
// sites, and the OpenID Connect flow.
package browser

import (
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/operations"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// CookieName is the name of the session cookie. On https it has the prefix __Host-.
const CookieName = "keyward_session"

// PortalHeader carries a portal session in place of the cookie, which a frame on another site may not have.
const PortalHeader = "Keyward-Portal-Session"

// Cookies reads and writes the session cookie.
type Cookies struct {
	manage  *operations.All
	secure  bool
	origins *http.CrossOriginProtection
}

// NewCookies sets up cookies for the service's base URL.
func NewCookies(m *operations.All) (*Cookies, error) {
	base, err := url.Parse(m.BaseURL)
	if err != nil {
		return nil, err
	}
	c := &Cookies{manage: m, secure: base.Scheme == "https", origins: http.NewCrossOriginProtection()}
	return c, c.origins.AddTrustedOrigin(base.Scheme + "://" + base.Host)
}

// CheckOrigin refuses a write that a page of another origin made a browser send.
func (c *Cookies) CheckOrigin(r *http.Request) error {
	if c.origins.Check(r) != nil {
		return problem.New(problem.Forbidden, "cross_origin",
			"another site sent this request; make it from this site's own pages, or with a key")
	}
	return nil
}

// Caller fills in who is signed in. It returns access.ErrUnauthenticated when nobody is, and refuses
// a write from another origin.
func (c *Cookies) Caller(r *http.Request, from access.Caller) (access.Caller, *signin.Session, error) {
	if values, sent := r.Header[PortalHeader]; sent {
		return c.portalCaller(r, from, secret.Value(values[0]))
	}
	cookie, err := r.Cookie(c.name(CookieName))
	if err != nil {
		return from, nil, access.ErrUnauthenticated
	}
	if err := c.CheckOrigin(r); err != nil {
		return from, nil, err
	}
	return c.manage.SignIn.Authenticate(r.Context(), from, secret.Value(cookie.Value))
}

// portalCaller takes no other kind of session, and never falls back on the cookie, which may be the operator's.
func (c *Cookies) portalCaller(
	r *http.Request, from access.Caller, value secret.Value,
) (access.Caller, *signin.Session, error) {
	if err := c.CheckOrigin(r); err != nil {
		return from, nil, err
	}
	caller, session, err := c.manage.SignIn.Authenticate(r.Context(), from, value)
	if err == nil && caller.Session.Portal == nil {
		return from, nil, access.ErrUnauthenticated
	}
	return caller, session, err
}

// Begin is the cookie of a session that has just begun.
func (c *Cookies) Begin(s *signin.Session) *http.Cookie {
	return c.cookie(CookieName, s.Cookie.Reveal(), s.ExpiresAt.UTC().Sub(c.manage.Now()))
}

// End is the cookie that removes the session's.
func (c *Cookies) End() *http.Cookie { return c.cookie(CookieName, "", -time.Second) }

// cookie is Lax rather than Strict, so that a link in a mail finds its reader signed in.
func (c *Cookies) cookie(name, value string, lifetime time.Duration) *http.Cookie {
	return &http.Cookie{ //nolint:gosec // Secure wherever the base URL is https
		Name: c.name(name), Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: c.secure, SameSite: http.SameSiteLaxMode,
	}
}

func (c *Cookies) name(name string) string {
	if c.secure {
		return "__Host-" + name
	}
	return name
}

// LocalPath returns a return address if it is a path on this site, and otherwise "/".
func LocalPath(next string) string {
	// Browsers read a backslash as a slash, and drop tabs and line breaks.
	odd := func(r rune) bool { return r == '\\' || unicode.IsControl(r) }
	if len(next) > 1000 || !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") ||
		strings.ContainsFunc(next, odd) {
		return "/"
	}
	return next
}
