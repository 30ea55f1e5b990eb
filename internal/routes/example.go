package routes

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Example is the path of a GET that a key with some scopes could try, or "" if the rules have none. It is one with
// the fewest wildcards left to fill in, and each of those is written as its name in capitals.
func (t *Table) Example(scopes []string, organization string) (path string) {
	fewest := -1
	for _, rule := range t.Rules {
		lacks := func(scope string) bool { return !slices.Contains(scopes, scope) }
		if rule.Public || rule.Closed() || rule.method != http.MethodGet && rule.method != "" ||
			slices.ContainsFunc(rule.Scopes, lacks) {
			continue
		}
		if example, blanks := rule.example(organization); fewest < 0 || blanks < fewest {
			path, fewest = example, blanks
		}
	}
	return path
}

func (r *Rule) example(organization string) (path string, blanks int) {
	names := r.names
	for _, s := range r.segments {
		text := s.literal
		for ; strings.Contains(text, hole); names = names[1:] {
			value := organization
			if r.Organization != "{"+names[0]+"}" {
				value, blanks = strings.ToUpper(names[0]), blanks+1
			}
			text = strings.Replace(text, hole, value, 1)
		}
		path += "/" + url.PathEscape(text)
	}
	if r.subtree {
		path += "/"
	}
	return path, blanks
}
