package routes_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/routes"
)

// A request that is matched must reach, in net/http, the handler of that same pattern with the same value.
func FuzzPatternsMatchAsInNetHTTP(f *testing.F) {
	f.Add("GET /a/{id}", "/a/b", "/a/c")
	f.Add("/{id...}", "GET /a/{$}", "/a/b%20c/")
	f.Add("/caf%C3%A9/{id}/", "HEAD /{x}/b", "/caf%C3%A9/b/c")
	f.Add("/a%7Bb%7D/{id}", "/A/{id}", "/a%7Bb%7D/c")
	f.Add("/...}", "A /", "/")
	f.Fuzz(func(t *testing.T, first, second, target string) {
		var rules []map[string]any
		for _, pattern := range []string{first, second} {
			rule := map[string]any{"match": pattern, "authenticated": true}
			if strings.Contains(pattern, "{id") {
				rule["resource"] = "r/{id}"
			}
			rules = append(rules, rule)
		}
		file, _ := json.Marshal(map[string]any{"tenancy": "single", "routes": rules})
		table, refused := routes.Parse(file)
		u, err := url.ParseRequestURI(target)
		if refused != nil || err != nil {
			return
		}
		m, err := table.Match(http.MethodGet, u.EscapedPath())
		if err != nil {
			return
		}
		var pattern, resource string
		mux := http.NewServeMux()
		for _, rule := range table.Rules {
			mux.HandleFunc(rule.Pattern, func(_ http.ResponseWriter, r *http.Request) {
				pattern, resource = rule.Pattern, strings.TrimSuffix(strings.Replace(rule.Resource, "{id}", r.PathValue("id"), 1), "/")
			})
		}
		w := httptest.NewRecorder()
		mux.ServeHTTP(w, &http.Request{Method: http.MethodGet, URL: u})
		if redirected := w.Header().Get("Location") != ""; !redirected && (pattern != m.Rule.Pattern || resource != m.Resource) {
			t.Errorf("%q matches %q on %q, and in net/http %q on %q", target, m.Rule.Pattern, m.Resource, pattern, resource)
		}
	})
}
