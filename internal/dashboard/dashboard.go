// Package dashboard is the pages that people use. It translates forms into calls to manage and
// signin, and asks them what to offer: it decides nothing itself.
//
// A page is a function of a visit, listed in routes.go. Each subject has a .go file, which reads and acts, and a
// .templ file of the same name, which shows. What all pages are made of is in visit (one request and its answer),
// frame (what stands around a page), dialog, form, parts and words.
package dashboard

import (
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/dashboard/assets"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/headroom"
	"github.com/keyward/keyward/internal/manage/operations"
)

// securityPolicy lets a page load nothing from another host, and be framed by some ancestors alone.
func securityPolicy(images, ancestors string) string {
	return "default-src 'none'; script-src 'self'; style-src 'self'; img-src " + images + "; connect-src 'self'; " +
		"form-action 'self'; base-uri 'self'; frame-ancestors " + ancestors
}

const policyHeader, ownImages, noAncestors = "Content-Security-Policy", "'self'", "'none'"

// Options are what the dashboard is built from.
type Options struct {
	Manage  *operations.All
	Cookies *browser.Cookies
	// OpenID is nil when no provider is configured.
	OpenID  *browser.OpenID
	Proxies door.Proxies
	Log     *slog.Logger
	// Disk returns nil until the disk has been measured.
	Disk func() *headroom.Forecast
	API  ProtectedAPI
	// Next answers every request that is not for a page.
	Next http.Handler
}

type dashboard struct {
	Options
	mux *http.ServeMux
	// top is the path of the base URL, with a slash at its end.
	top    string
	secure bool
	// lastLook is kept for as long as the branding stays the same.
	lastLook atomic.Pointer[assets.Look]
}

// New builds the dashboard.
func New(options Options) (http.Handler, error) {
	base, err := url.Parse(options.Manage.BaseURL)
	if err != nil {
		return nil, err
	}
	d := &dashboard{
		Options: options, mux: http.NewServeMux(),
		top: base.EscapedPath() + "/", secure: base.Scheme == "https",
	}
	d.routes()
	return d, nil
}

func (d *dashboard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r = outOfPortalTab(r)
	if strings.HasPrefix(r.URL.Path, "/api/") {
		d.Next.ServeHTTP(w, r)
		return
	}
	d.mux.ServeHTTP(w, r)
}

// currentLook takes whatever state there is, so that even a page which says that the node is behind has the brand.
func (d *dashboard) currentLook() *assets.Look {
	b := &d.Manage.Replica.Peek().Settings().Branding
	l := d.lastLook.Load()
	if l == nil || l.Branding != b {
		l = assets.LookOf(b)
		d.lastLook.Store(l)
	}
	return l
}

// handle serves a page to GET, and takes its form by POST.
func (d *dashboard) handle(path string, p page) {
	handler := d.serve(p)
	d.mux.Handle("GET "+path, handler)
	d.mux.Handle("POST "+path, handler)
}

func (d *dashboard) serve(p page) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set(policyHeader, securityPolicy(ownImages, noAncestors))
		h.Set("Cache-Control", "no-store")
		h.Set("Referrer-Policy", "strict-origin") // the address of a page may hold a link's token
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		v := d.newVisit(w, r)
		err := d.readForm(w, r)
		if err == nil {
			err = p(v)
		}
		if err != nil {
			v.fail(err)
		}
	}
}

func (d *dashboard) readForm(w http.ResponseWriter, r *http.Request) error {
	if err := d.Cookies.CheckOrigin(r); err != nil {
		return err
	}
	if err := door.ParseForm(w, r); err != nil {
		return err
	}
	return checkLists(r.PostForm)
}
