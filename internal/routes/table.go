package routes

import (
	"net/url"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// Table is the rules of one file. It never changes, and its zero value matches nothing.
type Table struct {
	Rules []*Rule
	// Tenancy is upstream, single, or empty when every rule names its organization.
	Tenancy string
	// Passthrough lets a request with no Keyward key go on, whatever the rules say.
	Passthrough bool
	// Carriers are the only places in which a key is read. They are nil when the file names none.
	Carriers []Carrier
	// IdentityHeaders are the optional ones that the API is to get.
	IdentityHeaders []string
	// Upstreams are those that the rules name, each once.
	Upstreams []*url.URL
	// Warnings tell of what loaded, and may let in more than its author thinks.
	Warnings []string

	index       index
	hasCapitals bool
}

// Match is the rule for a request, and what it asks of that request.
type Match struct {
	// Rule is closed if any rule that applies is, and public only if all are.
	Rule                   *Rule
	Resource, Organization string
	// Also are the other rules that the request must meet: those that match it too, and are neither
	// more nor less specific. None is public, and none has an Also or an Upstream.
	Also []Match
	// Upstream is where the request goes: one of the table's Upstreams, or nil for the gateway's own.
	Upstream *url.URL
}

var errNoRule = problem.New(problem.Forbidden, "no_route",
	"no route rule matches this method and path; check them against the API's documentation")

// Ambiguous refuses a request that the API could read otherwise than Keyward does.
func Ambiguous(cause string) error {
	return problem.New(problem.Forbidden, "ambiguous_request",
		"servers differ on how to read a request with %s; send it in its plain form", cause)
}

// Match finds the rules for a method and a path as it was sent. Its error is the refusal.
func (t *Table) Match(method, path string) (Match, error) {
	segments, cause := splitPath(path)
	switch {
	case cause != "":
		return Match{}, Ambiguous(cause + " in its path")
	case method != strings.ToUpper(method):
		return Match{}, Ambiguous("a method that is not in capitals")
	}
	asSent := reading{method: method, segments: segments}
	rules := t.index.find(asSent)
	if len(rules) == 0 || len(t.withSlash(asSent, rules)) > 0 {
		return Match{}, errNoRule
	}
	if cause := t.otherReading(rules, asSent, path); cause != "" {
		return Match{}, Ambiguous(cause)
	}
	return combine(rules, segments), nil
}

// combine makes one match of rules that all apply, since the API may hand the request to any of them.
func combine(rules []*Rule, segments []string) Match {
	lead := slices.IndexFunc(rules, (*Rule).Closed)
	if lead < 0 {
		lead = max(0, slices.IndexFunc(rules, func(rule *Rule) bool { return !rule.Public }))
	}
	match := rules[lead].match(segments)
	match.Upstream = rules[0].Upstream
	if match.Rule.Closed() {
		return match
	}
	for _, rule := range rules[lead+1:] {
		if !rule.Public {
			match.Also = append(match.Also, rule.match(segments))
		}
	}
	return match
}

func (r *Rule) match(segments []string) Match {
	values := r.values(segments)
	return Match{Rule: r, Resource: r.fill(r.Resource, values), Organization: r.fill(r.Organization, values)}
}

func (t *Table) add(rule *Rule) {
	t.index.add(rule)
	for _, s := range rule.segments {
		t.hasCapitals = t.hasCapitals || s.literal != strings.ToLower(s.literal)
	}
	t.Rules = append(t.Rules, rule)
}
