package routes_test

import (
	"encoding/json"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/routes"
)

const header = "openapi: 3.1.0\nx-keyward-tenancy: single\n"

func TestARequestThatMatchesOverlappingPathsMustMeetThemAll(t *testing.T) {
	expect(t, parse(t, header+`paths:
  /books/{id}/cover: {x-keyward-resource: "books/{id}", get: {x-keyward-scope: covers}, put: {security: []}, post: {}}
  /books/by-author/{name}:
    get: {x-keyward-scope: search}
    put: {x-keyward-scope: search}
    post: {security: []}
  /books/by-title/{name}: {get: {x-keyward-scope: search}, put: {security: []}}
  /books/by-title/cover: {get: {x-keyward-scope: settled}}
  /proofs/{id}: {get: {x-keyward-scope: by-id}}
  /proofs/{digest}: {get: {x-keyward-scope: by-digest, x-keyward-resource: "proofs/{digest}"}}
  /jobs: {post: {x-keyward-scope: jobs}}
  /jobs?beta=true: {post: {x-keyward-scope: beta}}
  /jobs#cancel: {delete: {x-keyward-scope: cancel}}
  /files/{name}.json: {get: {x-keyward-scope: json}}
  /files/public-{name}: {get: {security: []}}
  /pairs/{a}{b}: {get: {x-keyward-scope: pair, x-keyward-resource: "pairs/{b}"}}
  /shelves/{id}/books/{id}: {additionalOperations: {COPY: {x-keyward-scope: copy}}}
`), map[string]string{
		"GET /books/b1/cover":          "[covers] books/b1",
		"GET /books/by-author/ann":     "[search]",
		"GET /books/by-author/cover":   "[search] and [covers] books/by-author",
		"PUT /books/by-author/cover":   "[search]",
		"POST /books/by-author/cover":  "closed",
		"PUT /books/by-title/cover":    "public",
		"GET /books/by-title/cover":    "[settled]",
		"GET /books/BY-AUTHOR/cover":   "ambiguous_request",
		"GET /books/by-author/%63over": "ambiguous_request",
		"GET /proofs/p1":               "[by-id] and [by-digest] proofs/p1",
		"POST /jobs":                   "[jobs] and [beta]",
		"DELETE /jobs":                 "[cancel]",
		"GET /files/public-a":          "public",
		"GET /files/public-a.json":     "[json]",
		"GET /pairs/xy":                "[pair] pairs/y",
		"COPY /shelves/1/books/2":      "[copy]",
	})
}

const schemes = `components:
  securitySchemes:
    token: {type: http, scheme: Bearer}
    oauth: {type: oauth2}
    header: {type: apiKey, in: header, name: x-api-key}
    whole: {type: apiKey, in: header, name: Authorization}
    query: {type: apiKey, in: query, name: api_key}
    admin: {type: http, scheme: bearer, x-keyward-scope: admin}
    mtls: {type: mutualTLS}
    checked: {type: mutualTLS, x-keyward-checked-upstream: true}
    negotiate: {type: http, scheme: Negotiate}
    staff: {type: apiKey, in: header, name: X-Admin-Token}
    odd: {type: biometric}
`

func TestAnOperationIsOpenOnlyIfAKeyAloneMeetsItsSecurity(t *testing.T) {
	for _, each := range []struct{ carriers, operation, want, why string }{
		{"", "security: [{token: []}]", "authenticated", ""},
		{"", "security: [{header: []}]", "authenticated", ""},
		{"", "security: [{whole: []}]", "authenticated", ""},
		{"", "security: [{query: []}]", "authenticated", ""},
		{"", "security: [{bearer: []}]", "authenticated", ""},
		{"", "security: [{admin: [a]}]", "[a admin]", ""},
		{"", "security: [{token: [], oauth: [a]}]", "[a]", ""},
		{"", "security: [{token: [], mtls: []}]", "closed", "x-keyward-checked-upstream"},
		{"", "security: [{token: [a], checked: [b]}]", "[a]", ""},
		{"", "security: [{checked: []}]", "closed", "only schemes that the API checks"},
		{"", "security: [{token: [], header: []}]", "closed", "needed together"},
		{"", "security: [{token: [], mtls: []}, {oauth: [a]}]", "[a]", ""},
		{"", "security: [{oauth: [a], mtls: []}, {token: []}]", "[a]", ""},
		{"", "security: [{undefined: []}]", "closed", "undefined is not defined"},
		{"", "security: [{undefined: [a]}]", "[a]", ""},
		{"", "security: [{negotiate: []}]", "closed", "scheme:negotiate"},
		{"", "security: [{staff: [a]}]", "closed", "header:X-Admin-Token"},
		{"", "security: [{odd: []}]", "closed", "odd is not a key"},
		{"", "security: [{staff: []}], x-keyward-authenticated: true", "authenticated", ""},
		{"", "security: [], x-keyward-public: false", "closed", "x-keyward-public is false"},
		{"", "summary: none", "closed", "there is no security"},
		{"header:X-Admin-Token", "security: [{staff: []}]", "authenticated", ""},
		{"scheme:NEGOTIATE", "security: [{negotiate: []}]", "authenticated", ""},
		{"header:X-API-Key", "security: [{token: []}]", "closed", "sent as bearer"},
		{"header:X-API-Key", "security: [{whole: []}]", "closed", "header:Authorization"},
		{"query:API_KEY", "security: [{query: []}]", "closed", "query:api_key"},
	} {
		t.Run(each.operation, func(t *testing.T) {
			text := header + schemes + "paths: {/a: {get: {" + each.operation + "}}}\n"
			if each.carriers != "" {
				text += "x-keyward-carriers: " + each.carriers
			}
			table := parse(t, text)
			expect(t, table, map[string]string{"GET /a": each.want})
			if why := table.Rules[0].WhyClosed; !strings.Contains(why, each.why) || each.why == "" && why != "" {
				t.Errorf("it is closed since %q, want %q", why, each.why)
			}
		})
	}
}

func TestSchemesThatAKeyCannotTellApartGetAWarning(t *testing.T) {
	for second, want := range map[string]int{"{header: []}": 1, "{admin: []}": 0, "{token: []}, {header: []}": 0} {
		table := parse(t, header+schemes+"paths: {/a: {get: {security: [{token: []}]}, put: {security: ["+second+"]}}}")
		if len(table.Warnings) != want {
			t.Errorf("with %s the warnings are %q", second, table.Warnings)
		}
	}
}

func TestEveryServerIsServedAsItIsWritten(t *testing.T) {
	for servers, want := range map[string]string{
		`{url: /.netlify/functions}`:                             "/.netlify/functions/a",
		`{url: "https://example.com/.well-known/"}`:              "/.well-known/a",
		`{url: ./v1}, {url: ../v2/}, {url: .}, {url: .v3}`:       "/v1/a /v2/a /a /.v3/a",
		`{url: "//example.com"}, {url: "http://[::1]:80/v1"}`:    "/a /v1/a",
		`{url: "https://{tenant}.example.com/{tenant}"}`:         "/{tenant}/a",
		`{url: "/{v}", variables: {v: {default: 2, enum: [1]}}}`: "/2/a /1/a",
		`{url: "https://{r}.example.com/{v}/{v}{x}",
		  variables: {r: {enum: [eu, us]}, v: {enum: [v1, v2]}, x: {default: "", enum: ["", /beta]}}}`: "/v1/v1/a " +
			"/v1/v1/beta/a /v2/v2/a /v2/v2/beta/a",
	} {
		var paths []string
		for _, rule := range parse(t, header+"paths: {/a: {get: {}}}\nservers: ["+servers+"]").Rules {
			paths = append(paths, strings.TrimPrefix(rule.Pattern, "GET "))
		}
		if got := strings.Join(paths, " "); got != want {
			t.Errorf("%s gives %s, want %s", servers, got, want)
		}
	}
}

func TestWhatAnAliasOrAReferenceLeadsToIsReadWhereverItLies(t *testing.T) {
	chain := "x-0: &a0 {security: [{bearer: [far]}]}\n"
	for i := range 6 {
		chain += fmt.Sprintf("x-%d: &a%[1]d {summary: text, <<: *a%d}\n", i+1, i)
	}
	expect(t, parse(t, header+chain+`security: &needs []
x-shared:
  needs: &needs [{bearer: [later]}]
  item: {get: {security: [{bearer: [referred]}]}}
paths:
  /alias: {get: {security: *needs}}
  /reference: {$ref: "#/x-shared/item"}
  /chain: {get: *a6}
  /text:
    put:
      security: [{bearer: [real]}]
    get:
      description: "a text that goes on
      security: []"
      x-keyward-scope: real
`), map[string]string{
		"GET /alias": "[later]", "GET /reference": "[referred]", "GET /chain": "[far]", "GET /text": "[real]",
	})
}

func TestExamplesTakeNoMemoryBeyondTheirText(t *testing.T) {
	const count = 100_000
	doc := header + "x-shared: &open {security: []}\npaths:\n  /a:\n    get:\n      <<: *open\n      responses:\n"
	asJSON, _ := json.Marshal(map[string]any{"openapi": "3.1.0", "paths": map[string]any{
		"/a": map[string]any{"get": map[string]any{"security": []int{}, "responses": make([]int, count)}},
	}})
	for name, text := range map[string]string{
		"block": doc + strings.Repeat("      - a: 1\n", count),
		"flow":  doc + "        [" + strings.Repeat("1,", count) + "]",
		"JSON":  string(asJSON),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		expect(t, parse(t, text), map[string]string{"GET /a": "public"})
		runtime.ReadMemStats(&after)
		if ratio := int(after.TotalAlloc-before.TotalAlloc) / len(text); ratio > 10 {
			t.Errorf("%s: loading took %d times the size of the file", name, ratio)
		}
	}
}

// A field that does not bear on access changes nothing, whatever text it holds.
func FuzzFile(f *testing.F) {
	for _, seed := range []string{
		listed, described, `{"routes": [{"match": "/{a}/", "public": true}]}`, "a: &a [*a]", "---\n---\n",
	} {
		f.Add(seed)
	}
	want := len(parse(f, described).Rules)
	f.Fuzz(func(t *testing.T, text string) {
		quoted := fmt.Sprintf("x-notes: %+q\n", strings.ToValidUTF8(text, ""))
		if got := len(parse(t, quoted+described).Rules); got != want {
			t.Fatalf("there are %d rules, want %d", got, want)
		}
		table, err := routes.Parse([]byte(text))
		if err != nil {
			return
		}
		for _, rule := range table.Rules {
			method, path, _ := strings.Cut(rule.Pattern, " ")
			m, err := table.Match(method, path)
			openToAll := err == nil && m.Rule.Public && (len(m.Rule.Scopes) > 0 || len(m.Also) > 0)
			if openToAll || rule.Line < 1 || rule.Closed() != (rule.WhyClosed != "") {
				t.Fatalf("the rule is %+v", rule)
			}
		}
	})
}
