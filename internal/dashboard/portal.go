package dashboard

import (
	"cmp"
	"context"
	"net/http"
	"regexp"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// A portal session never uses the session cookie, which may be an operator's, or that of another tab.
//
// In a frame it uses no cookie at all. The frame's script holds the session, fetches each page with it in a header,
// and shows that in the one document that may be framed. In a tab of its own, its pages are below portal/{session},
// and its cookie is for that path alone.

const (
	// jarHeader stands in for the cookies of a frame, both ways. It also tells that a request is from one.
	jarHeader = "Keyward-Frame-Jar"

	portalCookie, returnCookie = "keyward_portal", "keyward_return"
	portalCookieSeconds        = 12 * 60 * 60
)

// confined reports whether the viewer has a portal session, and embedded whether the page is for a frame.
func (v *visit) confined() bool { return v.caller.Session.Portal != nil }
func (v *visit) embedded() bool { return v.r.Header[jarHeader] != nil }

// cameByPortal is confined for a viewer whose session may have ended.
func (v *visit) cameByPortal() bool { return v.r.Header[browser.PortalHeader] != nil }

// reaches reports whether the viewer's session has a page. Their role may still not let them use it.
func (v *visit) reaches(page access.PortalPage) bool { return v.caller.Session.Portal.Reaches(page) }

// openPortal is where a link leads.
func openPortal(v *visit) error {
	destination := v.r.Header.Get("Sec-Fetch-Dest")
	switch {
	case v.posted():
		return openInFrame(v)
	case destination == "iframe" || destination == "" && v.r.URL.Query().Has("framed"):
		origins := strings.Join(v.brand().EmbedOrigins, " ")
		v.w.Header().Set(policyHeader, securityPolicy(ownImages, cmp.Or(origins, noAncestors)))
		return v.render(http.StatusOK, emptyFrame(v, origins))
	case v.r.Method == http.MethodHead:
		return v.Manage.SignIn.CheckLink(v.ctx, secret.Value(v.query("token")), false)
	}
	return openInTab(v)
}

// openInFrame uses up a link for the frame's script.
func openInFrame(v *visit) error {
	session, err := v.Manage.SignIn.EnterPortal(v.ctx, v.caller, secret.Value(v.r.PostFormValue("token")))
	if err != nil {
		door.Fail(v.w, v.Log, err)
		return nil
	}
	door.WriteJSON(v.w, http.StatusOK, "application/json", map[string]any{
		"secret": session.Cookie.Reveal(), "member": string(session.ConfinedTo) + "/" + session.UserID,
		// A length of time, since the browser's clock may be wrong.
		"seconds": int(session.ExpiresAt.UTC().Sub(v.Manage.Now()).Seconds()),
	})
	return nil
}

func openInTab(v *visit) error {
	session, err := v.Manage.SignIn.EnterPortal(v.ctx, v.caller, secret.Value(v.query("token")))
	if problem.Is(err, problem.Unauthenticated) {
		return v.portalEnded("This link no longer works")
	}
	if err != nil {
		return err
	}
	if v.caller, v.viewer, err = v.Manage.SignIn.Authenticate(v.ctx, v.caller, session.Cookie); err != nil {
		return err
	}
	v.root = v.top + "portal/" + session.ID + "/"
	v.setCookie(portalCookie, session.Cookie.Reveal(), portalCookieSeconds)
	if to := v.caller.Session.Portal.ReturnURL; to != "" {
		v.setCookie(returnCookie, to, portalCookieSeconds)
	}
	return firstPortalPage(v)
}

// portalEnded has the status at which a frame asks for another session.
func (v *visit) portalEnded(title string) error {
	return v.render(http.StatusUnauthorized, v.alone(title, portalClosed(v, title)))
}

// wayBack is the address in the operator's product to go back to, or "". The cookie has it once the session is gone.
func (v *visit) wayBack() string {
	to := v.cookie(returnCookie)
	if v.confined() {
		to = v.caller.Session.Portal.ReturnURL
	} else if access.CheckURL("", to) != nil {
		to = ""
	}
	return cmp.Or(to, string(v.brand().HomeURL))
}

type portalTabKey struct{}

var portalTabPath = regexp.MustCompile(`^/(portal/ses_[A-Za-z0-9]+)/`)

// outOfPortalTab turns a request below portal/{session} into one for the rest of its path, with that session.
func outOfPortalTab(r *http.Request) *http.Request {
	if !strings.HasPrefix(r.URL.Path, "/portal/") {
		return r
	}
	match := portalTabPath.FindStringSubmatch(r.URL.EscapedPath())
	if match == nil {
		return r
	}
	r = r.Clone(context.WithValue(r.Context(), portalTabKey{}, match[1]+"/"))
	r.URL.Path = strings.TrimPrefix(r.URL.Path, "/"+match[1])
	r.URL.RawPath = strings.TrimPrefix(r.URL.RawPath, "/"+match[1])
	cookie, _ := r.Cookie(portalCookie)
	r.Header.Set(browser.PortalHeader, cmp.Or(cookie, new(http.Cookie)).Value)
	return r
}

// portalTabOf is the part of the path that outOfPortalTab took away, or "".
func portalTabOf(r *http.Request) string {
	path, _ := r.Context().Value(portalTabKey{}).(string)
	return path
}
