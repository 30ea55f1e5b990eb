package routes_test

import (
	"cmp"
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

var (
	plainWord   = regexp.MustCompile(`^[A-Za-z]\w{0,20}$`)
	plainAffix  = regexp.MustCompile(`^([\w:@~-][\w.:@~+-]*)?$`)
	plainServer = regexp.MustCompile(`^(/\.?\w+){1,4}$`)
)

func FuzzAnOperationIsFoundAtEachOfItsServers(f *testing.F) {
	f.Add("/.netlify/functions", "v2", "", ".json", "p1")
	f.Add("/a", "eu", "by-", ":cancel", "é %41")
	f.Add("/{open}/../", "{v}", "{", "/%zz", "..")
	f.Fuzz(func(t *testing.T, base, version, before, after, id string) {
		type object = map[string]any
		document, _ := json.Marshal(object{
			"openapi": "3.1.0", "x-keyward-tenancy": "single",
			"servers": []object{{
				"url":       "https://example.com" + base + "/{v}",
				"variables": object{"v": object{"default": "v1", "enum": []string{"v1", version}}},
			}},
			"paths": object{"/items/" + before + "{id}" + after: object{
				"get": object{"x-keyward-scope": "api:read", "x-keyward-resource": "items/{id}"},
			}},
		})
		table, err := routes.Parse(document)
		plain := plainServer.MatchString(base) && plainWord.MatchString(version) &&
			plainAffix.MatchString(before) && plainAffix.MatchString("a"+after)
		if err != nil {
			if plain {
				t.Fatalf("%s is refused: %v", document, err)
			}
			return
		}
		for _, v := range []string{"v1", version} {
			path := base + "/" + v + "/items/" + before + url.PathEscape(id) + after
			m, err := table.Match("GET", path)
			if plain && (err == nil && m.Resource != "items/"+id || err != nil && plainWord.MatchString(id)) {
				t.Fatalf("by %s, %s is for %q: %v", document, path, m.Resource, err)
			}
		}
	})
}

func FuzzACarrierAndAGRPCNameMeanWhatTheySay(f *testing.F) {
	f.Add("header:X-API-Key", "shop.v1.Orders/Get", "apikey")
	f.Add("Scheme: BEARER", "/shop.Orders/*", "Token")
	f.Add("header:host", "a/b/c", "")
	f.Fuzz(func(t *testing.T, carrier, name, word string) {
		read := func(carrier, name string) (*routes.Table, error) {
			file, _ := json.Marshal(map[string]any{
				"tenancy": "single", "carriers": carrier,
				"routes": []any{map[string]any{"grpc": name, "scope": "a:read"}},
			})
			return routes.Parse(file)
		}
		if plainWord.MatchString(word) {
			table, err := read("query:"+word, "a."+word+"/"+word)
			if err != nil || table.Carriers[0] != (routes.Carrier{In: routes.InQuery, Name: word}) ||
				table.Rules[0].Pattern != "POST /a."+word+"/"+word {
				t.Fatalf("%q gives %+v, %v", word, table, err)
			}
		}
		table, err := read(carrier, name)
		if err != nil {
			return
		}
		if again, err := read(table.Carriers[0].String(), name); err != nil || again.Carriers[0] != table.Carriers[0] {
			t.Errorf("%q is shown as %s, which is another carrier: %v", carrier, table.Carriers[0], err)
		}
		service, method, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(name), "/"), "/")
		if _, err := table.Match("POST", "/"+service+"/"+cmp.Or(method, "Any")); err != nil {
			t.Errorf("%q does not match its own call: %v", name, err)
		}
		if _, err := table.Match("POST", "/"+service+"x/"+cmp.Or(method, "Any")); err == nil {
			t.Errorf("%q matches another service", name)
		}
	})
}
