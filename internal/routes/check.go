package routes

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/yamldoc"
)

// check notes what is wrong with a rule whose pattern is sound.
func (l *loader) check(r *Rule) {
	for _, scope := range r.Scopes {
		if !access.IsScopeName(scope) {
			l.Note(r.Line, "%.100q is not a scope such as projects:read; write several as [a, b]", scope)
		}
	}
	switch scoped := len(r.Scopes) > 0; {
	case r.Public && r.Authenticated, scoped && (r.Public || r.Authenticated):
		l.Note(r.Line, "give only one of scope, authenticated and public")
	case r.Public && (r.Resource != "" || r.Organization != "" || r.AnyResource):
		l.Note(r.Line, "a public rule checks no key, so it cannot have resource, any_resource or organization")
	case r.AnyResource && r.Resource != "":
		l.Note(r.Line, "give either resource or any_resource, not both")
	}
	if r.Resource != "" && access.CheckResource("resource", r.Resource) != nil {
		l.Note(r.Line, "%.100q is not a resource such as projects/{id}; it takes no empty, . or .. segment", r.Resource)
	}
	l.checkTemplate(r, "organization", r.Organization)
	l.checkTemplate(r, "resource", r.Resource)
}

func (l *loader) checkTemplate(r *Rule, field, template string) {
	for _, found := range placeholder.FindAllStringSubmatch(template, -1) {
		switch at := slices.Index(r.names, found[1]); {
		case at < 0 || found[1] == "":
			l.Note(r.Line, "%s names %s, which is not a wildcard of %s", field, found[0], r.Pattern)
		case slices.Contains(r.names[at+1:], found[1]):
			l.Note(r.Line, "%s names %s, which %s has twice; give each a name of its own", field, found[0], r.Pattern)
		case field == "organization" && r.subtree && at == len(r.names)-1:
			// The rest of a path may be empty, and an empty organization is not checked.
			l.Note(r.Line, "organization must come from one segment, and %s is the rest of the path", found[0])
		}
	}
	if strings.ContainsAny(placeholder.ReplaceAllString(template, ""), "{}") {
		l.Note(r.Line, "%s has a brace with no partner; write a wildcard as {id}", field)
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
	l.Note(shared[0].Line, "any organization's key would pass %s; name its organization, or say tenancy: upstream "+
		"(the API keeps tenants apart by Keyward-Organization-Id) or tenancy: single, "+
		"which in OpenAPI is x-keyward-tenancy", which)
}

// warnOfLookalikes tells of a rule that reads rightly, and yet would not match what clients send.
func (l *loader) warnOfLookalikes(rule *Rule) {
	deceives := func(r rune) bool { return unicode.In(r, unicode.Cf, unicode.Pi, unicode.Pf) || r == '\u00a0' }
	for _, text := range []string{rule.Pattern, rule.Resource, rule.Organization} {
		if !norm.NFC.IsNormalString(text) || strings.ContainsFunc(text, deceives) {
			l.warn("line %d: %s has an invisible character, a curly quote or an accent apart from its letter, "+
				"which clients are unlikely to send; type it again", rule.Line, yamldoc.Visible(text))
		}
	}
}
