// Package routes reads the rules that say what each route of the protected API needs, and finds the
// rule for a request.
package routes

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Rule is what the requests that match one pattern need. With none of Scopes, Authenticated and
// Public, it is closed: no key opens it.
type Rule struct {
	// Pattern is written as in the file, at Line.
	Pattern string
	Line    int

	Scopes                             []string
	Authenticated, Public, AnyResource bool
	// Resource and Organization may name the pattern's wildcards, as {id}.
	Resource, Organization string
	// Upstream is nil unless the rule names the service that answers it. It has no slash at its end.
	Upstream *url.URL
	// Cost is what quotas count for a request. It is nil unless the rule says.
	Cost *int64
	// GRPC is true for a rule that names a gRPC service or method. Its Pattern is the POST that calls it.
	GRPC bool
	// WhyClosed gives the cause and the cure, for a rule that is closed.
	WhyClosed string

	pattern
}

// Closed reports whether no key opens the route.
func (r *Rule) Closed() bool { return len(r.Scopes) == 0 && !r.Authenticated && !r.Public }

var placeholder = regexp.MustCompile(`\{([^{}]*?)(\.\.\.)?\}`)

// fill puts the values of the wildcards into a template that has been checked.
func (r *Rule) fill(template string, values []string) string {
	if !strings.Contains(template, "{") {
		return template
	}
	var room [128]byte
	out := room[:0]
	for template != "" {
		before, after, found := strings.Cut(template, "{")
		out, template = append(out, before...), after
		if found {
			var name string
			name, template, _ = strings.Cut(after, "}")
			out = append(out, values[slices.Index(r.names, strings.TrimSuffix(name, "..."))]...)
		}
	}
	return strings.TrimSuffix(string(out), "/")
}
