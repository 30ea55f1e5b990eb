// Package api is the HTTP API. It translates requests into calls to verify and manage, and decides
// nothing itself.
package api

import (
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/github"
	"github.com/keyward/keyward/internal/manage/operations"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/verify"
)

const (
	v1       = "/api/v1"
	jsonType = "application/json"
)

// Options are what the API is built from.
type Options struct {
	Manage      *operations.All
	Verifier    *verify.Verifier
	ForwardAuth ForwardAuth
	Cookies     *browser.Cookies
	Proxies     door.Proxies
	Log         *slog.Logger
	Version     string
	// GitHub is nil unless its reports are taken.
	GitHub *github.Signers
}

// API serves every route of the OpenAPI document.
type API struct {
	Options
	mux      *http.ServeMux
	huma     huma.API
	draining atomic.Bool
}

// New builds the API.
func New(options Options) (*API, error) {
	a := &API{Options: options, mux: http.NewServeMux()}
	a.huma = huma.NewAPI(newConfig(options.Version), adapter{a})
	a.verdictRoutes()
	a.forwardAuthRoutes()
	a.keyRoutes()
	a.importRoutes()
	a.hygieneRoutes()
	a.organizationRoutes()
	a.memberRoutes()
	a.planRoutes()
	a.webhookRoutes()
	a.sessionRoutes()
	a.portalRoutes()
	a.deliveryRoutes()
	a.auditRoutes()
	a.instanceRoutes()
	a.configRoutes()
	a.oauthRoutes()
	a.healthRoutes()
	a.mux.HandleFunc("/", a.noRoute)
	return a, a.documentRoutes()
}

func (a *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == verifyPath && r.Method == http.MethodPost {
		a.verify(w, r)
		return
	}
	a.mux.ServeHTTP(w, r)
}

func (a *API) fail(w http.ResponseWriter, err error) { door.Fail(w, a.Log, err) }

func (a *API) noRoute(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete} {
		if _, pattern := a.mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		a.fail(w, problem.New(problem.NotFound, "no_route", "there is no such route; /docs lists them"))
		return
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	a.fail(w, problem.New(problem.WrongMethod, "method_not_allowed", "this route takes %s", strings.Join(allowed, " or ")))
}
