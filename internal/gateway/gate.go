// Package gateway puts route rules in front of an API. A Checkpoint turns a request into a question for
// the verifier, for forward-auth and for the Proxy alike.
package gateway

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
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
	errNoRules = problem.New(problem.Forbidden, "no_route", "Keyward has no route rules, so it refuses everything; start it with --routes")
	errClosed  = problem.New(problem.Forbidden, "no_route", "the API's description opens this operation to no key; its operator can give it a security requirement")
)

// Checkpoint decides requests by the rules in force.
type Checkpoint struct {
	Verifier *verify.Verifier
	Carriers door.Carriers
	Proxies  door.Proxies
	Log      *slog.Logger
	// Rules is nil when there is no file of rules.
	Rules atomic.Pointer[routes.Table]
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

	// question is nil unless a key was checked.
	question *verify.Request
	verdict  verify.Verdict
}

// Admit decides a request, and records it if it needs a key. With a refusal, it has set the headers
// that go with it.
func (g *Checkpoint) Admit(o Original, refusal http.Header) (p Passage, err error) {
	credentials := g.Carriers.Credentials(o.From.Header)
	p.ClientIP = g.Proxies.ClientIP(o.From)
	table := g.Rules.Load()
	path, _, _ := strings.Cut(o.Target, "?")
	if table != nil && table.Passthrough && o.Method != http.MethodConnect && !routes.Climbs(path) {
		if p.Foreign, err = g.allForeign(credentials, o.Target); err != nil {
			return p, err
		}
	}
	var match routes.Match
	if !p.Foreign {
		match, p.Preflight, err = ruleFor(table, o, path)
	}
	if err == nil && (p.Foreign || p.Preflight || match.Rule.Public) {
		p.RequestID = cmp.Or(audit.CleanRequestID(o.From.Header.Get(door.RequestIDHeader), credentials...), secret.NewID("req"))
		return p, nil
	}

	p.ask(o, credentials)
	if err != nil {
		return p, g.turnAway(o.From.Context(), &p, refusal, err)
	}
	q, rule := p.question, match.Rule
	q.Scopes, q.Resource, q.AnyResource, q.Organization = rule.Scopes, match.Resource, rule.AnyResource, match.Organization
	for _, also := range match.Also {
		q.Also = append(q.Also, verify.Requirement{
			Scopes: also.Rule.Scopes, Resource: also.Resource, AnyResource: also.Rule.AnyResource, Organization: also.Organization,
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
	p.ClientIP = g.Proxies.ClientIP(o.From)
	p.ask(o, g.Carriers.Credentials(o.From.Header))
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
		isOverride := slices.ContainsFunc(methodOverrides, func(override string) bool { return sameHeader(name, override) })
		if isOverride && (len(values) != 1 || values[0] != o.Method) {
			return match, false, routes.Ambiguous("a header that overrides its method")
		}
	}
	match, err = table.Match(o.Method, path)
	if o.Method != http.MethodOptions || err == nil && match.Rule.Public {
		return match, false, err
	}
	if asked := h.Get("Access-Control-Request-Method"); asked != "" && h.Get("Origin") != "" && o.From.ContentLength == 0 {
		if wanted, err := table.Match(asked, path); err == nil && !wanted.Rule.Closed() {
			return wanted, true, nil
		}
	}
	return match, false, err
}

func (g *Checkpoint) allForeign(credentials []secret.Value, target string) (bool, error) {
	if len(credentials) == door.MaxCredentials {
		return false, nil // one of Keyward's may be among those that were not read
	}
	for _, credential := range slices.AppendSeq(slices.Clip(credentials), verify.QueryKeys(target)) {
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
		Asker: secret.Value(h.Get(ServiceKeyHeader)), ListScopes: true,
	}
}

func (g *Checkpoint) check(ctx context.Context, p *Passage, refusal http.Header) (err error) {
	if p.verdict, err = g.Verifier.Verify(ctx, p.question); err != nil {
		return err
	}
	if p.RequestID = p.verdict.RequestID; p.verdict.Code == access.Valid {
		return nil
	}
	return door.Enforce(refusal, &p.verdict, p.question.AllScopes())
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
	if err := g.Verifier.Report(context.WithoutCancel(ctx), audit.Outcome{ID: p.verdict.EventID, Status: status}); err != nil {
		g.Log.Error("a request's status is missing from the audit trail", "event", p.verdict.EventID, "status", status)
	}
}
