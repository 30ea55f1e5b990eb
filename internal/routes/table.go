package routes

import (
	"net/http"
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

	exact, folded index
	hasCapitals   bool
}

// Match is the rule for a request, and what it asks of that request.
type Match struct {
	Rule                   *Rule
	Resource, Organization string
}

var errNoRule = problem.New(problem.Forbidden, "no_route", "no route rule matches this method and path; check them against the API's documentation")

// Ambiguous refuses a request that the API could read otherwise than Keyward does.
func Ambiguous(cause string) error {
	return problem.New(problem.Forbidden, "ambiguous_request", "servers differ on how to read a request with %s; send it in its plain form", cause)
}

// Match finds the rule for a method and a path as it was sent. Its error is the refusal.
func (t *Table) Match(method, path string) (Match, error) {
	segments, cause := splitPath(path)
	switch {
	case cause != "":
		return Match{}, Ambiguous(cause + " in its path")
	case method != strings.ToUpper(method):
		return Match{}, Ambiguous("a method that is not in capitals")
	}
	rule, values := t.exact.find(method, segments)
	if rule == nil {
		return Match{}, errNoRule
	}
	if cause := t.otherReading(rule, method, path, segments); cause != "" {
		return Match{}, Ambiguous(cause)
	}
	return Match{Rule: rule, Resource: rule.fill(rule.Resource, values), Organization: rule.fill(rule.Organization, values)}, nil
}

// otherReading says how a common router could hand the request to the handler of another rule.
func (t *Table) otherReading(rule *Rule, method, path string, segments []string) string {
	if strings.Contains(path, "%") {
		raw := strings.Split(path[1:], "/")
		for i, s := range rule.segments {
			if !s.wildcard && raw[i] != s.literal && url.QueryEscape(s.literal) == s.literal {
				return "needless percent-encoding in a fixed part of its path"
			}
		}
	}
	if len(rule.names) == 0 || !rule.folded {
		return ""
	}
	guarded := func(segments []string) bool {
		other, _ := t.folded.find(method, segments)
		return other != nil && other != rule && !other.Public
	}
	if (t.hasCapitals || path != strings.ToLower(path)) && guarded(segments) {
		return "a path that is another route's but for its capitals"
	}
	if last := len(segments) - 1; rule.subtree && last > len(rule.segments) && segments[last] == "" && guarded(segments[:last]) {
		return "a path that is another route's but for the slash at its end"
	}
	return ""
}

func (t *Table) add(rule *Rule) error {
	if err := rule.check(t.Tenancy); err != nil {
		return err
	}
	if !t.exact.add(rule) {
		other := t.Rules[slices.IndexFunc(t.Rules, func(other *Rule) bool {
			var pair index
			return pair.add(other) && !pair.add(rule)
		})]
		return faultAt(rule.Line, "%s and %s (line %d) match some of the same requests, and neither is more specific; change or remove one",
			rule.Pattern, other.Pattern, other.Line)
	}
	t.folded.fold = true
	rule.folded = t.folded.add(rule)
	t.hasCapitals = t.hasCapitals || strings.ContainsFunc(strings.TrimPrefix(rule.Pattern, rule.method), func(r rune) bool { return r >= 'A' && r <= 'Z' || r > '~' })
	t.Rules = append(t.Rules, rule)
	return nil
}

// index finds rules with an http.ServeMux, so that patterns rank exactly as they do there.
type index struct {
	fold   bool
	mux    http.ServeMux
	groups map[string]*group
}

// group is the rules that the mux cannot tell apart, the most specific first.
type group struct {
	http.Handler
	rules []*Rule
}

// add reports false when the rule conflicts with one that is there.
func (x *index) add(rule *Rule) bool {
	key := rule.forMux(x.fold)
	g := x.groups[key]
	if g == nil {
		if g = new(group); register(&x.mux, key, g) != nil {
			return false
		}
		if x.groups == nil {
			x.groups = map[string]*group{}
		}
		x.groups[key] = g
	}
	sameShape := func(a, b segment) bool {
		return a.shape == b.shape || a.shape != nil && b.shape != nil && a.shape.String() == b.shape.String()
	}
	if slices.ContainsFunc(g.rules, func(other *Rule) bool { return slices.EqualFunc(other.segments, rule.segments, sameShape) }) {
		return false
	}
	g.rules = append(g.rules, rule)
	slices.SortStableFunc(g.rules, func(a, b *Rule) int { return b.mixedText() - a.mixedText() })
	return true
}

func (x *index) find(method string, segments []string) (*Rule, []string) {
	path := "/" + strings.Join(segments, "/")
	if x.fold {
		path = strings.ToLower(path)
	}
	handler, _ := x.mux.Handler(&http.Request{Method: method, URL: &url.URL{Path: path}})
	if g, ok := handler.(*group); ok && method != http.MethodConnect {
		for _, rule := range g.rules {
			if values, fits := rule.values(segments, x.fold); fits {
				return rule, values
			}
		}
	}
	return nil, nil
}
