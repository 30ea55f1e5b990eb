// Package gateway puts route rules in front of an API. A Checkpoint turns a request into a question for
// the verifier, for forward-auth and for the Proxy alike.
package gateway

import (
	"cmp"
	"context"
	"iter"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/routes"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

// noRouteScope is what the audit trail shows as required where no rule lets a key in. It is in no
// catalog, so no key holds it.
const noRouteScope = "keyward.no_route"

// methodOverrides make some frameworks act on another method than the one that was judged.
var methodOverrides = []string{"X-Http-Method-Override", "X-Http-Method", "X-Method-Override"}

var (
	errNoRules = problem.New(problem.Forbidden, "no_route",
		"Keyward has no route rules, so it refuses everything; start it with --routes")
	errClosed = problem.New(problem.Forbidden, "no_route",
		"no key can call this operation; the API's operator can give it a security requirement in its OpenAPI document")
)

// Checkpoint decides requests by the rules in force.
type Checkpoint struct {
	Verifier *verify.Verifier
	// Carriers are read unless the rules name their own.
	Carriers door.Carriers
	Proxies  door.Proxies
	Log      *slog.Logger

	rules          atomic.Pointer[ruleSet]
	longIdentities logThrottle
}

// Original is the request to the protected API.
type Original struct {
	// Target is the path and the query, as the API will get them.
	Method, Target string
	// From has its headers, and the address that they came from.
	From *http.Request
}

// Passage is how a request goes on.
type Passage struct {
	RequestID, ClientIP string
	// Foreign is true when its credentials, if any, are the API's own, and stay in it.
	Foreign bool
	// Preflight is true when it was let in only to ask about CORS.
	Preflight bool

	rules *ruleSet
	// upstream is nil unless the request's rule names one.
	upstream *url.URL
	// question is nil unless a key was checked.
	question *verify.Request
	verdict  verify.Verdict
}

// Admit decides a request, and records it if it needs a key. With a refusal, it has set the headers
// that go with it.
func (g *Checkpoint) Admit(o Original, refusal http.Header) (p Passage, err error) {
	p.rules, p.ClientIP = g.inForce(), g.Proxies.ClientIP(o.From)
	table, credentials := p.rules.table, p.rules.carriers.Credentials(o.From.Header)
	path, _, _ := strings.Cut(o.Target, "?")
	if table != nil && table.Passthrough && o.Method != http.MethodConnect && !routes.Climbs(path) {
		if p.Foreign, err = g.allForeign(credentials, p.rules.carriers.Query.Keys(o.Target)); err != nil {
			return p, err
		}
	}
	var match routes.Match
	if !p.Foreign {
		match, p.Preflight, err = ruleFor(table, o, path)
	} else if len(table.Upstreams) > 0 {
		match, _, _ = ruleFor(table, o, path) // only for where it goes: no rule refuses it
	}
	p.upstream = match.Upstream
	if err == nil && (p.Foreign || p.Preflight || match.Rule.Public) {
		claimed := audit.CleanRequestID(o.From.Header.Get(door.RequestIDHeader), credentials...)
		p.RequestID = cmp.Or(claimed, secret.NewID("req"))
		return p, nil
	}

	p.ask(o, credentials)
	if err != nil {
		return p, g.turnAway(o.From.Context(), &p, refusal, err)
	}
	q, rule := p.question, match.Rule
	q.Scopes, q.Resource, q.AnyResource, q.Organization = rule.Scopes, match.Resource, rule.AnyResource, match.Organization
	q.Cost = match.Cost()
	for _, also := range match.Also {
		q.Also = append(q.Also, verify.Requirement{
			Scopes: also.Rule.Scopes, Resource: also.Resource, AnyResource: also.Rule.AnyResource,
			Organization: also.Organization,
		})
	}
	if rule.Closed() {
		q.Scopes = []string{noRouteScope}
	}
	err = g.check(o.From.Context(), &p, refusal)
	if rule.Closed() && problem.Is(err, problem.Forbidden) {
		refusal.Del("WWW-Authenticate")
		return p, errClosed
	}
	return p, err
}

// Authenticate is Admit for a proxy that does not tell the path, and so names the scopes itself.
func (g *Checkpoint) Authenticate(o Original, scopes []string, refusal http.Header) (p Passage, err error) {
	p.rules, p.ClientIP = g.inForce(), g.Proxies.ClientIP(o.From)
	p.ask(o, p.rules.carriers.Credentials(o.From.Header))
	p.question.Scopes = scopes
	err = g.check(o.From.Context(), &p, refusal)
	return p, err
}

func ruleFor(table *routes.Table, o Original, path string) (match routes.Match, preflight bool, err error) {
	h := o.From.Header
	if table == nil {
		return match, false, errNoRules
	}
	for name, values := range h {
		if isOneOf(methodOverrides, name) && (len(values) != 1 || values[0] != o.Method) {
			return match, false, routes.Ambiguous("a header that overrides its method")
		}
	}
	match, err = table.Match(o.Method, path)
	if o.Method != http.MethodOptions || err == nil && match.Rule.Public {
		return match, false, err
	}
	asked := h.Get("Access-Control-Request-Method")
	if asked != "" && h.Get("Origin") != "" && o.From.ContentLength == 0 {
		if wanted, err := table.Match(asked, path); err == nil && !wanted.Rule.Closed() {
			return wanted, true, nil
		}
	}
	return match, false, err
}

func (g *Checkpoint) allForeign(credentials []secret.Value, inQuery iter.Seq[secret.Value]) (bool, error) {
	if len(credentials) == door.MaxCredentials {
		return false, nil // one of Keyward's may be among those that were not read
	}
	for _, credential := range slices.AppendSeq(slices.Clip(credentials), inQuery) {
		if ours, err := g.Verifier.Recognises(credential); ours || err != nil {
			return false, err
		}
	}
	return true, nil
}

func (p *Passage) ask(o Original, credentials []secret.Value) {
	h := o.From.Header
	p.question = &verify.Request{
		Question: access.Question{Method: o.Method, IP: p.ClientIP, Origin: h.Get("Origin")},
		Others:   credentials, URL: o.Target, UserAgent: h.Get("User-Agent"), ID: h.Get(door.RequestIDHeader),
		Query: p.rules.carriers.Query, Asker: secret.Value(h.Get(ServiceKeyHeader)), ListScopes: true,
	}
}

func (g *Checkpoint) check(ctx context.Context, p *Passage, refusal http.Header) (err error) {
	if p.verdict, err = g.Verifier.Verify(ctx, p.question); err != nil {
		return err
	}
	if p.RequestID = p.verdict.RequestID; p.verdict.Code == access.Valid {
		return nil
	}
	return p.enforce(refusal, &p.verdict)
}

func (p *Passage) enforce(refusal http.Header, verdict *verify.Verdict) error {
	err := door.Enforce(refusal, verdict, p.question.AllScopes())
	if problem.Is(err, problem.Unauthenticated) {
		return p.rules.unauthenticated
	}
	return err
}

// turnAway records a request that is refused whatever its key.
func (g *Checkpoint) turnAway(ctx context.Context, p *Passage, refusal http.Header, cause error) (err error) {
	p.question.Scopes = []string{noRouteScope}
	if p.verdict, err = g.Verifier.Verify(ctx, p.question); err != nil {
		return err
	}
	refusal.Set(door.RequestIDHeader, p.verdict.RequestID)
	g.report(ctx, p, http.StatusForbidden)
	return cause
}

// report tells the audit trail what a request was answered, when that is not the verdict's status.
func (g *Checkpoint) report(ctx context.Context, p *Passage, status int) {
	if p.question == nil || status == p.verdict.Code.Status() {
		return
	}
	outcome := audit.Outcome{ID: p.verdict.EventID, Status: status}
	if err := g.Verifier.Report(context.WithoutCancel(ctx), outcome); err != nil {
		g.Log.Error("a request's status is missing from the audit trail", "event", p.verdict.EventID, "status", status)
	}
}
