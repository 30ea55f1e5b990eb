package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
)

// GuardConfig tunes a Guard. Its zero value is ready to use.
type GuardConfig struct {
	// TrustedProxies are the addresses whose X-Forwarded-For is believed.
	TrustedProxies []netip.Prefix
	// KeyHeaders and KeySchemes are further carriers, beside Bearer, X-API-Key and the api_key parameter.
	KeyHeaders, KeySchemes []string
	// Carriers, if given, are the only places in which a key is read. They are written as in a rules
	// file: bearer, header:NAME, query:NAME or scheme:NAME.
	Carriers []string
	// Timeout is how long a request waits for its verdict before it gets 503. The default is 5 seconds.
	Timeout time.Duration
	// PassPreflights treats a CORS preflight as the gateway does: it reaches the handler with no verdict,
	// and only the CORS headers of the answer are sent. Set it if your CORS middleware is inside the guard.
	PassPreflights bool
	// Log hears of what goes wrong. The default is slog.Default.
	Log *slog.Logger
}

// Guard is net/http middleware. It asks Keyward about every request and keeps no verdict, so a
// revoke holds at once, and when Keyward cannot be reached it answers 503. The questions of requests
// that come together go in one call.
type Guard struct {
	client   *Client
	config   GuardConfig
	carriers carriers
	batches  batches
	outcomes outcomes
	outage   outage
}

// NewGuard makes a Guard. The client's key must be a service key, and a verify key is enough.
// It panics at Carriers that make no sense.
func NewGuard(c *Client, config GuardConfig) *Guard {
	config.Timeout, config.Log = cmp.Or(config.Timeout, 5*time.Second), cmp.Or(config.Log, slog.Default())
	return &Guard{client: c, config: config, carriers: carriersOf(config)}
}

// Rule is what a handler needs of a key. It has either Scopes or Authenticated.
type Rule struct {
	// Scopes must all be held.
	Scopes []string
	// Authenticated lets in any valid secret key.
	Authenticated bool
	// Resource and Organization may name the request's path values, as in projects/{id} and
	// files/{path...}. With no Organization, here or in the Client, the handler must keep tenants
	// apart by the verdict's.
	Resource, Organization string
	// AnyResource is for lists: the scopes may be held anywhere, and the verdict's Resources says where.
	AnyResource bool
	// Cost is what quotas count, from 0 to 10^12. Nil is 1. [SetCost] corrects it afterwards.
	Cost *int64
}

type verdictKey struct{}

// VerdictFromContext returns the verdict that let a request in, with the key's identity. It is nil
// in a handler that has no Guard.
func VerdictFromContext(ctx context.Context) *Verdict {
	v, _ := ctx.Value(verdictKey{}).(*Verdict)
	return v
}

// Require is Enforce for one scope.
func (g *Guard) Require(scope string) func(http.Handler) http.Handler {
	return g.Enforce(Rule{Scopes: []string{scope}})
}

// Enforce returns middleware that lets in the keys that meet a rule, and reports the handler's status
// to the audit trail. It panics at a rule that makes no sense.
func (g *Guard) Enforce(rule Rule) func(http.Handler) http.Handler {
	if rule.Authenticated == (len(rule.Scopes) > 0) || slices.Contains(rule.Scopes, "") ||
		rule.AnyResource && rule.Resource != "" {
		panic("keyward: a Rule needs either Scopes or Authenticated, and at most one of Resource and AnyResource")
	}
	if rule.Cost != nil && !isCost(*rule.Cost) {
		panic("keyward: a Rule's Cost must be from 0 to 10^12")
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if g.config.PassPreflights && isPreflight(r) {
				passPreflight(next, w, withoutClaims(r))
			} else {
				g.enforce(rule, next, w, r)
			}
		})
	}
}

func (g *Guard) enforce(rule Rule, next http.Handler, w http.ResponseWriter, r *http.Request) {
	q := g.question(r, Question{Scopes: rule.Scopes, AnyResource: rule.AnyResource, Cost: rule.Cost})
	earlier := g.passageOf(r.Context(), q)
	earlier.mention(q)
	var v *Verdict
	err := q.fill(rule, r)
	if err == nil {
		v, err = g.ask(r.Context(), q)
	}
	limits := earlier.add(q, v)
	if err != nil {
		g.unavailable(w, r, err)
		return
	}
	if stamp(w.Header(), v, limits); !v.Valid {
		g.refuse(w, r, v, rule.Scopes)
		return
	}
	ctx := context.WithValue(r.Context(), verdictKey{}, v)
	if earlier != nil {
		v.EventID = earlier.verdict.EventID // only the first verdict has an audit row
		next.ServeHTTP(w, withoutClaims(r).WithContext(ctx))
		return
	}
	p := g.newPassage(q, v)
	defer p.end()
	g.serve(next, w, withoutClaims(r).WithContext(context.WithValue(ctx, passageKey{}, p)), v)
}

// question adds what a request says of itself.
func (g *Guard) question(r *http.Request, q Question) *Question {
	q.Key, q.Request = g.describe(r)
	q.Organization = g.client.organization
	return &q
}

func (q *Question) fill(rule Rule, r *http.Request) error {
	resource, resourceErr := fill(rule.Resource, r)
	organization, organizationErr := fill(rule.Organization, r)
	q.Resource, q.Organization = resource, cmp.Or(organization, q.Organization)
	return errors.Join(resourceErr, organizationErr)
}

func (g *Guard) unavailable(w http.ResponseWriter, r *http.Request, cause error) {
	if r.Context().Err() == nil {
		g.outage.note(g.config.Log, cause)
	}
	w.Header().Set("Retry-After", "1")
	showRefusal(w.Header(), r)
	writeProblem(w, r, http.StatusServiceUnavailable, "unavailable", "the key could not be checked; try again shortly")
}

var wildcard = regexp.MustCompile(`\{[^{}]*\}`)

// fill refuses a missing value: left out, a resource or an organization would not be checked.
func fill(template string, r *http.Request) (text string, err error) {
	if template == "" {
		return "", nil
	}
	text = wildcard.ReplaceAllStringFunc(template, func(found string) string {
		name, rest := strings.CutSuffix(strings.Trim(found, "{}"), "...")
		value := r.PathValue(name)
		if value == "" && (!rest || found == template || !strings.Contains(r.Pattern, found)) {
			err = fmt.Errorf("the rule names %s, and the request has no such path value; put the guard inside the router", found)
		}
		if rest {
			return value
		}
		// One segment stays one, so that p1%2Fx is not judged as lying within p1.
		return strings.ReplaceAll(value, "/", url.PathEscape("/"))
	})
	if text = strings.TrimSuffix(text, "/"); text == "" && err == nil {
		err = fmt.Errorf("the rule's %s came out empty for this request", template)
	}
	return text, err
}
