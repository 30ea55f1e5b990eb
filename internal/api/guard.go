package api

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

const organizationHeader = "Keyward-Organization"

// operatorScope is what the audit trail shows as required when a key calls a route that no key may.
// It is in no catalog, so no key holds it.
const operatorScope = "keyward.operator"

type callerKey struct{}

func callerOf(ctx context.Context) access.Caller {
	c, _ := ctx.Value(callerKey{}).(access.Caller)
	return c
}

func withCaller(r *http.Request, c access.Caller) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), callerKey{}, c))
}

// guard finds the caller, and refuses one who cannot use the route before its input is looked at.
func (a *API) guard(rt route, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		credentials := door.Carriers{}.Credentials(r.Header)
		if rt.ownIDIsSelf && len(credentials) == 1 && a.Manage.Keys.IsValueOf(r.PathValue("id"), credentials[0]) {
			r.SetPathValue("id", keys.Self)
		}
		need := rt.need
		if rt.needFor != nil {
			need = rt.needFor(r)
		}
		r = withRelief(r, rt.relief)
		c, w, err := a.authenticate(w, r, credentials, need.On(rt.page))
		if err == nil {
			err = a.Manage.Orgs.NoteEntry(r.Context(), c)
		}
		if err != nil {
			a.fail(w, err)
			return
		}
		next(w, withCaller(r, c))
	}
}

// authenticate turns credentials into a caller who meets a need. An API key gets a verdict like any
// other, and the writer that is returned adds the real status to its audit row.
func (a *API) authenticate(
	w http.ResponseWriter, r *http.Request, credentials []secret.Value, need access.Need,
) (access.Caller, http.ResponseWriter, error) {
	c := a.stranger(w, r, credentials...)
	var err error
	if len(credentials) == 0 {
		if c, _, err = a.Cookies.Caller(r, c); err != nil {
			return c, w, err
		}
	}
	if len(credentials) == 1 {
		if c.Service, err = a.Verifier.ServiceKey(credentials[0]); err != nil {
			return c, w, err
		}
	}
	if c.Service == nil && len(credentials) > 0 {
		return a.authenticateKey(w, r, credentials, c, need)
	}
	if need.Page == access.PageRequests && a.Manage.Reports.MayListRequests(c) {
		return c, w, nil // in the portal, that may be without the route's scope
	}
	_, err = a.Manage.Admit(c, need)
	if problem.Is(err, problem.NotFound) {
		err = nil // the operation says so itself, or reads the trail of a deleted organization
	}
	return c, w, err
}

// stranger is a caller of whom nothing is known yet but where the request came from.
func (a *API) stranger(w http.ResponseWriter, r *http.Request, credentials ...secret.Value) access.Caller {
	c := access.Caller{Organization: r.Header.Get(organizationHeader), IP: a.Proxies.ClientIP(r)}
	c.RequestID = cmp.Or(audit.CleanRequestID(r.Header.Get(door.RequestIDHeader), credentials...), secret.NewID("req"))
	w.Header().Set(door.RequestIDHeader, c.RequestID)
	w.Header().Set("Cache-Control", "no-store")
	return c
}

func (a *API) authenticateKey(
	w http.ResponseWriter, r *http.Request, credentials []secret.Value, c access.Caller, need access.Need,
) (access.Caller, http.ResponseWriter, error) {
	request := door.Describe(r, credentials, c.IP)
	request.Management, request.Organization = true, c.Organization
	request.Unlimited = reliefOf(r) != noRelief
	request.Exchange = strings.HasSuffix(r.Pattern, "/token")
	if need.Scope != "" {
		request.Scopes, request.AnyResource = []string{need.Scope}, true
	} else if need.Operator || need.Service || need.Portal || need.Person {
		request.Scopes = []string{operatorScope}
	}
	verdict, err := a.Verifier.Verify(r.Context(), request)
	if err != nil {
		return c, w, err
	}
	refusal := door.Enforce(w.Header(), &verdict, request.Scopes)
	switch {
	case verdict.Claims != nil && verdict.Code.Authenticated():
		return c, w, access.ErrCannotManage
	case refusal != nil && verdict.Code != access.InsufficientScope:
		return c, w, refusal
	}
	c.KeyID, c.Generation, c.RequestID = verdict.Key.ID, verdict.Generation, verdict.RequestID
	// Admit's refusal comes first because it says more: it can name the policy that is in the way.
	_, err = a.Manage.Admit(c, need)
	return c, &reporter{
		ResponseWriter: w, api: a, ctx: context.WithoutCancel(r.Context()), verdict: &verdict,
	}, cmp.Or(err, refusal)
}

// reporter tells the audit trail what a request was answered, when that is not the verdict's status.
type reporter struct {
	http.ResponseWriter
	api     *API
	ctx     context.Context
	verdict *verify.Verdict
}

func (r *reporter) WriteHeader(status int) {
	if status != r.verdict.Code.Status() {
		if err := r.api.Verifier.Report(r.ctx, audit.Outcome{ID: r.verdict.EventID, Status: status}); err != nil {
			r.api.Log.Error("a request's status is missing from the audit trail", "event", r.verdict.EventID, "status", status)
		}
	}
	r.ResponseWriter.WriteHeader(status)
}

// Unwrap is for http.ResponseController.
func (r *reporter) Unwrap() http.ResponseWriter { return r.ResponseWriter }
