package routes_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/routes"
)

// Patterns and paths this plain must be taken wherever net/http takes them.
var (
	plainPattern = regexp.MustCompile(`^((GET|HEAD|PUT) )?(/([a-z]+|\{[a-z]+\}))*(/([a-z]*|\{[a-z]+(\.\.\.)?\}|\{\$\}))$`)
	plainPath    = regexp.MustCompile(`^(/[a-z]+)+$`)
)

// served is the pattern to which net/http hands a GET, with the resource that its wildcard names.
// It is empty for a redirect or no match, and ok is false if net/http refuses the patterns.
func served(u *url.URL, patterns ...string) (found string, ok bool) {
	defer func() { ok = recover() == nil }()
	mux := http.NewServeMux()
	for _, pattern := range patterns {
		mux.HandleFunc(pattern, func(_ http.ResponseWriter, r *http.Request) {
			resource := strings.Replace(resourceOf(pattern), "{id}", r.PathValue("id"), 1)
			found = strings.TrimSpace(pattern) + " on " + strings.TrimSuffix(resource, "/")
		})
	}
	mux.ServeHTTP(httptest.NewRecorder(), &http.Request{Method: http.MethodGet, URL: u})
	return found, true
}

func resourceOf(pattern string) string {
	if strings.Contains(pattern, "{id}") || strings.Contains(pattern, "{id...}") {
		return "r/{id}"
	}
	return "r"
}

// A request must meet the rule that net/http would serve it by, with the same value. Where net/http
// cannot choose between two patterns, it must meet each that matches.
func FuzzPatternsMatchAsInNetHTTP(f *testing.F) {
	f.Add("GET /a/{id}", "/a/b", "/a/c")
	f.Add("GET /a/{id}", "/a/b", "/a/b")
	f.Add("/a/{id}", "/{x}/b", "/a/b")
	f.Add("/a/{id}", "/a/b", "/a/b")
	f.Add("/", "/a/", "/a")
	f.Add("/{id...}", "GET /a/{$}", "/a/b%20c/")
	f.Add("/caf%C3%A9/{id}/", "HEAD /{x}/b", "/caf%C3%A9/b/c")
	f.Add("/a%7Bb%7D/{id}", "/A/{id}", "/a%7Bb%7D/c")
	f.Add("/...}", "A /", "/")
	f.Fuzz(func(t *testing.T, first, second, target string) {
		u, err := url.ParseRequestURI(target)
		if err != nil {
			return
		}
		file, _ := json.Marshal(map[string]any{"tenancy": "single", "routes": []map[string]any{
			{"match": first, "authenticated": true, "resource": resourceOf(first)},
			{"match": second, "authenticated": true, "resource": resourceOf(second)},
		}})
		chosen, ranked := served(u, first, second)
		plain := ranked && plainPattern.MatchString(first) && plainPattern.MatchString(second)
		table, err := routes.Parse(file)
		if err != nil {
			if plain {
				t.Fatalf("net/http takes %q and %q, and Keyward says %v", first, second, err)
			}
			return
		}
		m, err := table.Match(http.MethodGet, u.EscapedPath())
		if err != nil {
			if plain && plainPath.MatchString(target) && chosen != "" {
				t.Fatalf("net/http serves %q by %s, and Keyward says %v", target, chosen, err)
			}
			return
		}
		want := []string{chosen}
		if !ranked {
			a, _ := served(u, table.Rules[0].Pattern)
			b, _ := served(u, table.Rules[1].Pattern)
			want = slices.DeleteFunc([]string{a, b}, func(found string) bool { return found == "" })
		}
		var got []string
		for _, each := range append(m.Also, m) {
			got = append(got, each.Rule.Pattern+" on "+each.Resource)
		}
		slices.Sort(want)
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("%q must meet %q, and in net/http %q", target, got, want)
		}
	})
}
