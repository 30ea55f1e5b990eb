// Package routes reads the rules that say what each route of the protected API needs, and finds the
// rule for a request.
package routes

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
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
	// GRPC is true for a rule that names a gRPC service or method. Its Pattern is the POST that calls it.
	GRPC bool

	pattern
}

// Closed reports whether no key opens the route.
func (r *Rule) Closed() bool { return len(r.Scopes) == 0 && !r.Authenticated && !r.Public }

var placeholder = regexp.MustCompile(`\{([^{}]*?)(\.\.\.)?\}`)

func (r *Rule) check(tenancy string) error {
	for _, scope := range r.Scopes {
		if !access.IsScopeName(scope) {
			return faultAt(r.Line, "%q is not a scope such as projects:read; write several as [a, b]", scope)
		}
	}
	switch scoped := len(r.Scopes) > 0; {
	case r.Public && r.Authenticated, scoped && (r.Public || r.Authenticated):
		return faultAt(r.Line, "give only one of scope, authenticated and public")
	case r.Public && (r.Resource != "" || r.Organization != "" || r.AnyResource):
		return faultAt(r.Line, "a public rule checks no key, so it cannot have resource, any_resource or organization")
	case r.AnyResource && r.Resource != "":
		return faultAt(r.Line, "give either resource or any_resource, not both")
	case tenancy == "" && r.Organization == "" && !r.Public && !r.Closed():
		return faultAt(r.Line, "any organization's key would pass %s; name its organization, or say tenancy: upstream "+
			"(the API keeps tenants apart by Keyward-Organization-Id) or tenancy: single, which in OpenAPI is x-keyward-tenancy", r.Pattern)
	}
	if err := r.checkTemplate("organization", r.Organization); err != nil {
		return err
	}
	if r.Resource != "" && access.CheckResource("resource", r.Resource) != nil {
		return faultAt(r.Line, "%q is not a resource such as projects/{id}; it takes no empty, . or .. segment", r.Resource)
	}
	return r.checkTemplate("resource", r.Resource)
}

func (r *Rule) checkTemplate(field, template string) error {
	for _, found := range placeholder.FindAllStringSubmatch(template, -1) {
		at := slices.Index(r.names, found[1])
		if at < 0 || found[1] == "" {
			return faultAt(r.Line, "%s names %s, which is not a wildcard of %s", field, found[0], r.Pattern)
		}
		// The rest of a path may be empty, and an empty organization is not checked.
		if field == "organization" && r.subtree && at == len(r.names)-1 {
			return faultAt(r.Line, "organization must come from one segment, and %s is the rest of the path", found[0])
		}
	}
	if strings.ContainsAny(placeholder.ReplaceAllString(template, ""), "{}") {
		return faultAt(r.Line, "%s has a brace with no partner; write a wildcard as {id}", field)
	}
	return nil
}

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
