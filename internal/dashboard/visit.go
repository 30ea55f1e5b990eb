package dashboard

import (
	"bytes"
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/dashboard/assets"
	"github.com/keyward/keyward/internal/dashboard/zone"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/secret"
)

const (
	// dialogHeader marks a request from the script, which wants a dialog with no page around it.
	dialogHeader = "Keyward-Dialog"
	// nextHeader tells the script where to go. Empty is to stay, and reload.
	nextHeader = "Keyward-Next"

	noticeCookie = "keyward_notice"
	year         = 365 * 24 * 60 * 60
)

// visit is one request for a page.
type visit struct {
	*dashboard
	w   http.ResponseWriter
	r   *http.Request
	ctx context.Context
	// root is the path that every address in the page is relative to, with a slash at its end.
	root string
	look *assets.Look

	caller access.Caller
	// viewer is nil when nobody is signed in, and org outside an organization.
	viewer *signin.Session
	org    *access.Organization
	// names are those that nameOf has found.
	names map[string]string
}

func (d *dashboard) newVisit(w http.ResponseWriter, r *http.Request) *visit {
	v := &visit{dashboard: d, w: w, r: r, caller: access.Caller{IP: d.Proxies.ClientIP(r), RequestID: secret.NewID("req")}}
	v.root, v.look = d.top+portalTabOf(r), d.currentLook()
	v.names = map[string]string{}
	v.ctx = zone.With(r.Context(), v.cookie(zoneCookie))
	w.Header().Set(door.RequestIDHeader, v.caller.RequestID)
	return v
}

func (v *visit) brand() *access.Branding { return v.look.Branding }

// product is what to call the service: the operator's name for it, or else Keyward.
func (v *visit) product() string { return v.look.Product() }

func (v *visit) posted() bool { return v.r.Method == http.MethodPost }

func (v *visit) inDialog() bool { return v.r.Header.Get(dialogHeader) != "" }

func (v *visit) query(name string) string { return v.r.URL.Query().Get(name) }

// here is the address of this page.
func (v *visit) here() string { return strings.TrimPrefix(v.r.URL.RequestURI(), "/") }

// hereWith is the address of this page with other values for a parameter.
func (v *visit) hereWith(name string, values ...string) string {
	query := v.r.URL.Query()
	query[name] = values
	return withQuery(strings.TrimPrefix(v.r.URL.EscapedPath(), "/"), query)
}

// at is the address of a page of the organization that the visit is in.
func (v *visit) at(segments ...string) string { return inOrganization(v.org, segments...) }

func inOrganization(o *access.Organization, segments ...string) string {
	return address(append([]string{"o", o.Slug}, segments...)...)
}

func address(segments ...string) string {
	escaped := make([]string, len(segments))
	for i, segment := range segments {
		escaped[i] = url.PathEscape(segment)
	}
	return strings.Join(escaped, "/")
}

func withQuery(path string, query url.Values) string {
	return strings.TrimSuffix(path+"?"+query.Encode(), "?")
}

// may asks the service whether the viewer holds a management scope here.
func (v *visit) may(scope string) bool { return v.admit(access.NeedScope(scope)) == nil }

func (v *visit) operator() bool { return v.admit(access.NeedOperator) == nil }

func (v *visit) admit(need access.Need) error {
	_, err := v.Manage.Admit(v.caller, need)
	return err
}

// render sends a whole document, or nothing.
func (v *visit) render(status int, document templ.Component) error {
	var html bytes.Buffer
	if err := document.Render(v.forRendering(), &html); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = html.WriteTo(v.w) // only a client that has gone makes this fail
	return nil
}

// redirect sends the browser to a page.
func (v *visit) redirect(to string) error {
	if v.inDialog() || v.embedded() {
		v.w.Header().Set(nextHeader, v.root+to)
		v.w.WriteHeader(http.StatusNoContent)
		return nil
	}
	v.w.Header().Set("Location", v.root+to)
	v.w.WriteHeader(http.StatusSeeOther)
	return nil
}

// done ends a change with a notice on the next page.
func (v *visit) done(to, notice string) error {
	v.setNotice(notice)
	return v.redirect(to)
}

func (v *visit) setNotice(notice string) { v.setCookie(noticeCookie, notice, 60) }

// takeNotice returns the notice that is waiting, once.
func (v *visit) takeNotice() string {
	notice := v.cookie(noticeCookie)
	if notice != "" {
		v.setCookie(noticeCookie, "", -1)
	}
	return notice
}

func (v *visit) cookie(name string) string {
	if v.embedded() {
		jar, _ := url.ParseQuery(v.r.Header.Get(jarHeader))
		return jar.Get(name)
	}
	cookie, err := v.r.Cookie(name)
	if err != nil {
		return ""
	}
	value, _ := url.QueryUnescape(cookie.Value)
	return value
}

func (v *visit) setCookie(name, value string, seconds int) {
	if v.embedded() {
		v.w.Header().Add(jarHeader, url.Values{name: {value}}.Encode())
		return
	}
	http.SetCookie(v.w, &http.Cookie{ //nolint:gosec // Secure would lose the cookie on plain http
		Name: name, Value: url.QueryEscape(value), Path: v.root, MaxAge: seconds,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: v.secure,
	})
}

// fail answers with a page, or a dialog, that says what went wrong.
func (v *visit) fail(err error) {
	p := door.Answer(v.Log, err)
	title, found := failureTitles[p.Status]
	if !found {
		title = "That did not work"
	}
	if v.r.URL.Path == browser.CallbackPath {
		title = "You were not signed in"
	}
	detail := scopesIn(v.forRendering(), sentence(p))
	if strings.HasPrefix(p.Detail, "no such ") {
		detail = "It may have been deleted, or you may not have access to it."
	}
	if v.inDialog() {
		_ = v.render(shownAgain(p), failureDialog(title, detail))
	} else if v.viewer == nil || v.framed(p.Status, title, failure(v, title, detail)) != nil {
		_ = v.render(p.Status, v.alone(title, failure(v, title, detail)))
	}
}

var failureTitles = map[int]string{
	http.StatusForbidden:          "You cannot do this",
	http.StatusNotFound:           "There is nothing here",
	http.StatusUnauthorized:       "This link no longer works",
	http.StatusGone:               "This link no longer works",
	http.StatusTooManyRequests:    "Please wait a moment",
	http.StatusServiceUnavailable: "This is not available right now",
}
