package routes_test

import (
	"fmt"
	"net/url"
	"path"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/routes"
)

const listed = `# Règles
tenancy: upstream
routes:
  - &project
    match: GET /v1/projects/{id}
    scope: projects:read
    resource: projects/{id}
  - <<: *project
    match: DELETE /v1/projects/{id}
    scope: [projects:read, projects:delete]
  - match: GET /v1/projects/mine
    authenticated: true
  - match: POST /orgs/{org}/files/{path...}
    scope: files:write
    organization: "{org}"
    resource: files/{path...}
  - {match: GET /adminPanel, scope: admin}
  - {match: "GET /café/{$}", scope: coffee}
  - {match: GET /, public: true}
`

const described = `openapi: 3.1.0
x-keyward-tenancy: single
servers:
  - url: https://{region}.example.com/{version}/
    variables: {region: {default: eu}, version: {default: v2}}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    staff: {$ref: "#/components/securitySchemes/password"}
    password: {type: http, scheme: basic}
  pathItems:
    shared: {get: {security: [{bearer: [shared]}]}}
paths:
  /projects/{project-id}:
    x-keyward-resource: projects/{project-id}
    get:
      security: [{oauth: [projects:read]}, {bearer: []}]
      responses: {200: {$ref: "responses.yaml#/ok"}}
    put: {security: [{oauth: [a]}, {oauth: [b]}], x-keyward-scope: projects:write}
  /projects/{id}:cancel:
    post: {security: [{bearer: [cancel]}], x-keyward-resource: "projects/{id}"}
  /projects/:
    get: {security: [{bearer: [projects:read]}], x-keyward-any-resource: true}
  /files/{name}: {get: {security: []}}
  /files/{name}.{kind}: {get: {security: [{bearer: [typed]}]}}
  /files/{name}.json: {get: {security: [{bearer: [json]}]}}
  /files/secrets: {get: {summary: Says nothing about security}}
  /optional: {get: {security: [{}, {bearer: [more]}]}}
  /me: {get: {security: [{bearer: []}]}}
  /staff: {get: {security: [{staff: []}]}}
  /shared: {$ref: "#/components/pathItems/shared"}
  /status: {servers: [{url: /}], get: {x-keyward-public: true}}
`

func parse(t testing.TB, text string) *routes.Table {
	t.Helper()
	table, err := routes.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func needs(m routes.Match) string {
	if m.Rule.Authenticated {
		return "authenticated"
	}
	return strings.TrimSpace(fmt.Sprint(m.Rule.Scopes, " ", m.Resource, " ", m.Organization))
}

// expect checks what each request needs, or the code of its refusal.
func expect(t *testing.T, table *routes.Table, want map[string]string) {
	t.Helper()
	for request, want := range want {
		method, path, _ := strings.Cut(request, " ")
		m, err := table.Match(method, path)
		var got string
		switch {
		case err != nil:
			got = problem.From(err).Code
		case m.Rule.Public:
			got = "public"
		case m.Rule.Closed():
			got = "closed"
		default:
			got = needs(m)
			for _, also := range m.Also {
				got += " and " + needs(also)
			}
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", request, got, want)
		}
	}
}

var listedNeeds = map[string]string{
	"GET /v1/projects/p1":           "[projects:read] projects/p1",
	"HEAD /v1/projects/A%20b%3Bc":   "[projects:read] projects/A b;c",
	"GET /v1/projects/100%25":       "[projects:read] projects/100%",
	"DELETE /v1/projects/p1":        "[projects:read projects:delete] projects/p1",
	"GET /v1/projects/mine":         "authenticated",
	"POST /orgs/acme/files/a/b.txt": "[files:write] files/a/b.txt acme",
	"POST /orgs/acme/files/":        "[files:write] files acme",
	"GET /caf%C3%A9/":               "[coffee]",
	"GET /Other/page/":              "public",
	"PUT /v1/projects/p1":           "no_route",
	"POST /orgs/acme/files":         "no_route",
}

func TestTheMostSpecificRuleMatches(t *testing.T) { expect(t, parse(t, listed), listedNeeds) }

func TestAPathThatAnotherRouterWouldReadOtherwiseIsRefused(t *testing.T) {
	want := map[string]string{}
	for _, request := range []string{
		"GET /adminpanel", "GET /ADMINPANEL", "GET /adminPanel/", "GET /AdminPanel/",
		"GET /adminPanel;x", "GET /%61dminPanel", "get /page",
		"GET /V1/projects/p1", "GET /v1/projects/p1/", "GET /v1/projects/MINE", "GET /a%00",
		"GET /a%zz", "GET /a#/b", "GET /a/..%20/b", "GET *",
	} {
		want[request] = "ambiguous_request"
	}
	expect(t, parse(t, listed), want)
	expect(t, parse(t, "tenancy: single\nroutes: [{match: /, public: true}, {match: /admin/, scope: admin}]"),
		map[string]string{"GET /admin": "no_route", "GET /ADMIN": "ambiguous_request", "GET /admins": "public"})
}

func TestAnOpenAPIDocumentGivesRules(t *testing.T) {
	expect(t, parse(t, described), map[string]string{
		"GET /v2/projects/p1": "[projects:read] projects/p1", "PUT /v2/projects/p1": "[projects:write] projects/p1",
		"POST /v2/projects/p1:cancel": "[cancel] projects/p1", "POST /v2/projects/p1": "no_route",
		"GET /v2/projects/": "[projects:read]", "GET /v2/projects/p1/files": "no_route", "GET /projects/p1": "no_route",
		"GET /v2/files/a": "public", "GET /v2/files/a.txt": "[typed]", "GET /v2/files/a.json": "[json]",
		"GET /v2/files/a.JSON":  "ambiguous_request",
		"GET /v2/files/secrets": "closed", "GET /v2/staff": "closed",
		"GET /v2/optional": "public", "GET /v2/me": "authenticated",
		"GET /v2/shared": "[shared]", "GET /status": "public",
	})
	expect(t, parse(t, "{\n\t\"openapi\": \"3.0.3\", \"info\": {\"title\": "+
		"\"\\ud83d\\udd11\"}, \"x-keyward-tenancy\": \"single\",\n"+
		`"security": [{"key": ["all"]}], "paths": {"\/a": {"get": {}, "put": {"security": []}}}}`),
		map[string]string{"GET /a": "[all]", "PUT /a": "public"})
}

func TestFilesSavedOnWindowsGiveTheSameRules(t *testing.T) {
	crlf := strings.ReplaceAll(listed, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(crlf)
	for _, text := range []string{crlf, strings.ReplaceAll(listed, "\n", "\r"), "\ufeff" + crlf, little, big} {
		expect(t, parse(t, text), listedNeeds)
	}
}

func TestABadFileIsRefusedWithItsLineAndCause(t *testing.T) {
	const list, doc = "tenancy: single\nroutes:\n", "openapi: 3.0.3\nx-keyward-tenancy: single\npaths:\n"
	for text, want := range map[string]string{
		"":                                     "line 1: the file is empty",
		list:                                   "line 2: routes must be a list",
		"tenancy: single":                      "line 1: the file has no rules",
		"# caf\xe9":                            "line 1: this is not UTF-8",
		"```yaml":                              "line 1: found character",
		"{\n\"routes\": [\n}":                  "line 3: this is not valid JSON",
		"tenancy: many":                        "line 1: tenancy must be",
		"routes:\n- {match: /a, scope: a}":     "line 2: any organization's key would pass /a",
		list + "\t- match: /a":                 "line 3: found character",
		list + "- match: /a":                   "line 3: /a needs one of",
		list + "- public: true":                "line 3: a rule needs match",
		list + "- match: /a\n  scop: a":        "line 4: there is no field scop",
		list + "- match: /a\n  scope:":         "line 4: scope is empty",
		list + "- match: /a\n  match: /b":      `line 4: the name "match" is there twice`,
		list + "- {match: /a, public: 'true'}": "line 3: public must be true or false",
		list + "- {match: /a, scope: a b}":     `line 3: "a b" is not a scope`,

		list + "- {match: get /a, public: true}":                          "in capitals",
		list + "- {match: example.com/a, public: true}":                   "with no host",
		list + "- {match: /a/*, public: true}":                            "{name...}",
		list + "- {match: /a/../b, public: true}":                         "no request could match",
		list + "- {match: '/{a}x', public: true}":                         "bad wildcard segment",
		list + "- {match: /a, scope: a, public: true}":                    "only one of",
		list + "- {match: /a, public: true, resource: a}":                 "a public rule checks no key",
		list + "- {match: /a, scope: a, resource: a, any_resource: true}": "not both",
		list + "- {match: /a, scope: a, resource: 'a/{id}'}":              "resource names {id}",
		list + "- {match: /a, scope: a, resource: /a}":                    "is not a resource",
		list + "- {match: '/{a...}', scope: a, organization: '{a}'}":      "from one segment",
		list + "- match: /{org}\n  scope: a\n  organization: {org}":       "line 5: organization must be text; put",
		list + "- {match: /a, public: true}\n---\nroutes: []":             "line 4: a second document",
		list + "- {match: /a, public: true}\n- {match: /a, scope: a}":     "line 4: /a and /a (line 3)",
		list + "- {grpc: shop.Orders/Get/All, public: true}":              "is not a gRPC name",
		list + "- {grpc: shop.Orders, match: /a, public: true}":           "either match or grpc",
		list + "- {match: /a, public: true, upstream: 'billing:8080'}":    "upstream must be an address",
		list + "- {match: /a, public: true, upstream: 'http://me:pw@a'}":  "upstream must be an address",
		"carriers: []":                                                "carriers takes from 1",
		"carriers: [cookie:key]":                                      `"cookie:key" is not a carrier`,
		"carriers:\n- header: X-Key":                                  "no space after the colon",
		"carriers: [header:host]":                                     "the header Host has another purpose",
		"swagger: '2.0'":                                              "convert it to OpenAPI 3",
		doc + "  /a: {$ref: 'http://127.0.0.1:1/a.yaml'}":             "line 4: Keyward reads no other file",
		doc + "  /a: {$ref: '#/paths/~1a'}":                           "line 4: #/paths/~1a leads nowhere",
		doc + "  /a:\n    get:\n      x-keyward-project: a":           "line 6: there is no field x-keyward-project",
		doc + "  /a:\n    get:\n      security:":                      "line 6: security must be a list",
		doc + "  /a:\n    get:\n      security: [{a: [x]}, {a: [y]}]": "line 6: these scopes differ",
		"{\"openapi\": \"3.0.3\", \"paths\": {\"/a\": {\n\"get\": {\n\"security\": 1}}}}": "line 3: security must be a list",
	} {
		if _, err := routes.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave the error %v, want %q", text, err, want)
		}
	}
}

func TestASmallFileCannotTakeLongOrFillTheMemory(t *testing.T) {
	const doc = "openapi: 3.0.3\nx-keyward-tenancy: single\n"
	lines := func(count int, format string) (text string) {
		for i := range count {
			text += fmt.Sprintf(format+"\n", i+1, i)
		}
		return text
	}
	paths := "paths:\n" + lines(200, "  /%d/%d: {get: {}}")
	for want, text := range map[string]string{
		"is there twice":     strings.Repeat("a: 1\n", 20_000),
		"merged into itself": "routes: [&a {<<: *a}]",
		"no field k":         "routes:\n- &a0 {k: v}\n" + lines(60, "- &a%d {<<: [*a%d, *a%[2]d]}") + "<<: *a60",
		"over 2000000 values": doc + "x-a: &a [" + strings.Repeat("a,",
			3000) + "a]\nx-b: &b {k: *a}\nsecurity: [" + strings.Repeat("*b,", 3000) + "*b]\n" + paths,
		"each part of a path": "routes: [{public: true, match: " + strings.Repeat("/a", 1<<20) + "}]",
		"too large to read":   "routes: {" + strings.Repeat("a,", 1<<20) + "}",
		"nested too deeply":   strings.Repeat("[", 1<<20),
		"compressed":          "\x1f\x8b\x08",
		"over 20000 rules":    doc + "servers:\n" + lines(200, "- url: /s%d.%d") + paths,
	} {
		if _, err := routes.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
	if _, err := routes.Load("/dev/zero"); err == nil || !strings.Contains(err.Error(), "over 16 MiB") {
		t.Errorf("an endless file gave the error %v", err)
	}
}

// A path that is matched must mean the same to a server that decodes and tidies it first.
func FuzzPath(f *testing.F) {
	for _, seed := range []string{
		"/page", "/v1/projects/p1", "/public/../adminPanel", "/public/%2e%2e/adminPanel",
		"//adminPanel", "/a%2Fb", "/public/..;/adminPanel",
		"/a/%252e%252e/b", `/a\..\b`, "/caf%C3%A9/", "/v1/projects/%25", "/\xff", "",
	} {
		f.Add(seed)
	}
	table := parse(f, listed)
	f.Fuzz(func(t *testing.T, raw string) {
		m, err := table.Match("GET", raw)
		if err != nil {
			if plainPath.MatchString(raw) && raw != "/adminpanel" {
				t.Fatalf("%q was refused: %v", raw, err)
			}
			return
		}
		plain, err := url.PathUnescape(raw)
		if err != nil || routes.Climbs(raw) && !strings.Contains(plain, ";") ||
			path.Clean(plain) != "/"+strings.Trim(plain, "/") || strings.Count(plain, "/") != strings.Count(raw, "/") {
			t.Fatalf("%q was matched", raw)
		}
		if again, err := table.Match("GET", (&url.URL{Path: plain}).EscapedPath()); err == nil &&
			!reflect.DeepEqual(again, m) {
			t.Fatalf("%q matched %+v, and once decoded %+v", raw, m, again)
		}
	})
}

func TestAnExampleIsAGetThatTheKeyOpens(t *testing.T) {
	table := parse(t, `
tenancy: upstream
routes:
  - {match: GET /health, public: true}
  - {match: POST /files, scope: a}
  - {match: "GET /files/{name}", scope: a}
  - {match: "GET /orgs/{org}/files/", scope: b, organization: "{org}"}
  - {match: "GET /café/{$}", scope: [a, c]}
`)
	for scopes, want := range map[string]string{
		"": "", "c": "", "a": "/files/NAME", "a b": "/orgs/acme/files/", "a c": "/caf%C3%A9/",
	} {
		if got := table.Example(strings.Fields(scopes), "acme"); got != want {
			t.Errorf("with %q it is %q, want %q", scopes, got, want)
		}
	}
}
