package routes_test

import (
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/routes"
)

// refused checks that an error has just as many lines as are wanted, and how each begins.
func refused(t *testing.T, text string, want ...string) {
	t.Helper()
	_, err := routes.Parse([]byte(text))
	if err == nil {
		t.Fatalf("%q loads", text)
	}
	lines := strings.Split(err.Error(), "\n  ")
	if len(lines) != len(want) {
		t.Fatalf("the error is %v, want %q", err, want)
	}
	for i, line := range lines {
		if !strings.HasPrefix(line, want[i]) {
			t.Errorf("got %q, want %q", line, want[i])
		}
	}
}

func TestAllOfAFilesProblemsAreListedOnceEach(t *testing.T) {
	refused(t, `routes:
- {match: /a, scope: a}
- {match: /b, scop: a}
- {match: get /c, scope: a, upstream: nowhere}
- {match: /d, scope: a b, resource: "d/{id}"}
- {match: /a, public: true}
passthrough: perhaps`,
		"8 problems:", "line 2: any organization's key would pass /a and 1 more", "line 3: there is no field scop",
		"line 4: upstream must be", "line 4: get /c: write one method", `line 5: "a b" is not a scope`,
		"line 5: resource names {id}", "line 6: /a and /a (line 2)", "line 7: passthrough must be")

	refused(t, header+`servers: [{url: /v1}, {url: /v2}]
security: none
paths:
  /a: {$ref: other.yaml}
  /b/{id: {get: {}, put: {x-keyward-scop: a}}
  /c/{id}/{id}: {x-keyward-organization: "{org", get: {}}`,
		"6 problems:", "line 4: security must be a list", "line 6: Keyward reads no other file", "line 7: GET /v1/b/{id:",
		"line 7: there is no field x-keyward-scop", "line 7: PUT /v1/b/{id:", "line 8: organization has a brace")

	refused(t, header+`paths: {"/c/{id}/{id}": {x-keyward-resource: "c/{id}", get: {}}}`,
		"line 3: resource names {id}, which GET /c/{id}/{id} has twice")
}

func TestWhatComesAlongWithPastedTextIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"```yaml\n" + listed + "```\n":                         "line 1 has a Markdown fence",
		"tenancy:\u00a0single\nroutes: []":                     "line 1 has a no-break or wide space",
		"// Our rules\n{\n  \"routes\": []\n}":                 "line 1 has a comment",
		"{\n  “routes”: [] “a”\n}":                             "line 2 has curly quotes",
		"routes:\n- match: /a\n  public\u200b: true":           `there is no field public\u200b`,
		"tenancy: Single\nroutes: [{match: /a, public: true}]": "upstream or single, not Single",
	} {
		if _, err := routes.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave the error %v, want %q", text, err, want)
		}
	}
	for rule, want := range map[string]string{
		"{match: /cafe\u0301, scope: a}":              `line 2: /cafe\u0301 has`,
		"{match: /admin\u200b, scope: a}":             `line 2: /admin\u200b has`,
		"{match: /a, scope: a, organization: “acme”}": `line 2: \u201cacme\u201d has`,
	} {
		got := parse(t, "tenancy: single\nroutes: ["+rule+"]").Warnings
		if len(got) != 1 || !strings.HasPrefix(got[0], want) {
			t.Errorf("%s gave the warnings %q, want %q", rule, got, want)
		}
	}
}

func TestAPathWithNoSlashAtItsStartGetsAWarning(t *testing.T) {
	got := parse(t, header+"servers: [{url: /v1/}]\npaths: {users: {get: {}}}").Warnings
	if len(got) != 1 || !strings.Contains(got[0], "users does not begin with /") {
		t.Errorf("the warnings are %q", got)
	}
}
