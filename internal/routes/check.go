package routes

import (
	"fmt"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

// check notes what is wrong with a rule whose pattern is sound.
func (l *loader) check(r *Rule) {
	for _, scope := range r.Scopes {
		if !access.IsScopeName(scope) {
			l.note(r.Line, "%.100q is not a scope such as projects:read; write several as [a, b]", scope)
		}
	}
	switch scoped := len(r.Scopes) > 0; {
	case r.Public && r.Authenticated, scoped && (r.Public || r.Authenticated):
		l.note(r.Line, "give only one of scope, authenticated and public")
	case r.Public && (r.Resource != "" || r.Organization != "" || r.AnyResource):
		l.note(r.Line, "a public rule checks no key, so it cannot have resource, any_resource or organization")
	case r.AnyResource && r.Resource != "":
		l.note(r.Line, "give either resource or any_resource, not both")
	}
	if r.Resource != "" && access.CheckResource("resource", r.Resource) != nil {
		l.note(r.Line, "%.100q is not a resource such as projects/{id}; it takes no empty, . or .. segment", r.Resource)
	}
	l.checkTemplate(r, "organization", r.Organization)
	l.checkTemplate(r, "resource", r.Resource)
}

func (l *loader) checkTemplate(r *Rule, field, template string) {
	for _, found := range placeholder.FindAllStringSubmatch(template, -1) {
		switch at := slices.Index(r.names, found[1]); {
		case at < 0 || found[1] == "":
			l.note(r.Line, "%s names %s, which is not a wildcard of %s", field, found[0], r.Pattern)
		case slices.Contains(r.names[at+1:], found[1]):
			l.note(r.Line, "%s names %s, which %s has twice; give each a name of its own", field, found[0], r.Pattern)
		case field == "organization" && r.subtree && at == len(r.names)-1:
			// The rest of a path may be empty, and an empty organization is not checked.
			l.note(r.Line, "organization must come from one segment, and %s is the rest of the path", found[0])
		}
	}
	if strings.ContainsAny(placeholder.ReplaceAllString(template, ""), "{}") {
		l.note(r.Line, "%s has a brace with no partner; write a wildcard as {id}", field)
	}
}

// checkTenancy is for a file that does not say how tenants are kept apart. One line mends every rule,
// so it is one fault.
func (l *loader) checkTenancy() {
	shared := slices.DeleteFunc(slices.Clone(l.table.Rules), func(r *Rule) bool {
		return r.Organization != "" || r.Public || r.Closed()
	})
	if len(shared) == 0 {
		return
	}
	which := shared[0].Pattern
	if len(shared) > 1 {
		which += fmt.Sprintf(" and %d more", len(shared)-1)
	}
	l.note(shared[0].Line, "any organization's key would pass %s; name its organization, or say tenancy: upstream "+
		"(the API keeps tenants apart by Keyward-Organization-Id) or tenancy: single, "+
		"which in OpenAPI is x-keyward-tenancy", which)
}
