package gateway

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAHangupLoadsGoodRulesAndKeepsTheOldOnesAtABadFile(t *testing.T) {
	s := newSite(t, kwtest.Binary, rules, nil)
	key := bearer(s.reader(nil).Value)
	reload := func(text, logged string) {
		kwtest.Check(t, os.WriteFile(s.rulesFile, []byte(text), 0o600))
		kwtest.Check(t, s.Process.Process.Signal(syscall.SIGHUP))
		kwtest.Eventually(t, "the log says "+logged, func() bool { return strings.Contains(s.Log.String(), logged) })
	}
	reload("tenancy: single\nroutes:\n  - match: /\n    pubic: true\n", "line 4: there is no field pubic")
	send(t, s.gateway, project, key).is(200)
	send(t, s.gateway, project).is(401)

	reload(`
openapi: 3.1.0
x-keyward-tenancy: single
paths:
  /reports: {get: {security: [{bearer: [projects:read]}]}, put: {security: [{bearer: [reports:write]}]}, post: {}}
`, "rules=3")
	send(t, s.gateway, project, key).refused(403, "no_route")
	send(t, s.gateway, "GET /reports", key).is(200)
	send(t, s.gateway, "POST /reports").refused(401, "unauthenticated")
	send(t, s.gateway, "POST /reports", key).refused(403, "no_route")
	if log := s.Log.String(); !strings.Contains(log, "scopes=reports:write") || !strings.Contains(log, "POST /reports") {
		t.Error("the log does not warn of the unknown scope and the closed operation")
	}
}

func TestTheCommandLineExplainsRulesAndRefusesBadOnes(t *testing.T) {
	dir, free := t.TempDir(), kwtest.FreeAddress(t)
	kwtest.WriteFile(t, dir, "routes.yaml", rules)
	kwtest.WriteFile(t, dir, "bad.yaml", "routes:\n  - {match: /a, scope: a}")
	kwtest.WriteFile(t, dir, "worse.yaml", "routes:\n  - {match: a, public: true}\n  - {match: /b}")
	kwtest.WriteFile(t, dir, "api.yaml", `
openapi: 3.1.0
x-keyward-tenancy: single
components: {securitySchemes: {key: {type: apiKey, in: header, name: apikey}}}
paths:
  /a/{x}: {get: {security: [{key: [first]}], x-keyward-upstream: "http://127.0.0.1:3000"}}
  /{x}/b: {get: {x-keyward-scope: second}}
`)
	const serve = "serve --listen 127.0.0.1:0 "
	for _, each := range []struct {
		args, says string
		exit       int
	}{
		{"routes check routes.yaml", "a key with projects:read on files/{path}, of the organization {org}", 0},
		{
			"routes check routes.yaml get https://api.example.com/v1/projects/p1?a=1",
			"matches GET /v1/projects/{id} (line 4)\nIt needs a key with projects:read on projects/p1\n", 0,
		},
		{"routes check routes.yaml GET /public/a", "it is public", 0},
		{"routes check routes.yaml GET /other", "no route rule matches", 1},
		{"routes check routes.yaml GET /public/../admin", "a . or .. segment", 1},
		{"routes check routes.yaml GET", "give a method and a path", 2},
		{"routes check bad.yaml", "bad.yaml: line 2: any organization's key", 1},
		{"routes check worse.yaml", "2 problems:\n  line 2: a: the path must begin with /, with no host\n  line 3: ", 1},
		{"routes check api.yaml", "closed, since the scheme key is sent as header:Apikey", 0},
		{"routes check api.yaml GET /a/b --key-header apikey",
			"It matches GET /{x}/b (line 7) too\nIt also needs a key with second\nIt goes to http://127.0.0.1:3000\n", 0},
		{serve + "--routes bad.yaml", "bad.yaml: line 2", 1},
		{serve + "--routes none.yaml", "no such file", 1},
		{serve + "--upstream http://" + free, "--upstream needs --routes", 1},
		{serve + "--routes routes.yaml --upstream " + free, "--upstream must be an address", 1},
		{
			serve + "--routes routes.yaml --upstream http://" + free + " --gateway-listen " + free,
			"the gateway's own address", 1,
		},
		{serve + "--key-header Authorization", "--key-scheme", 1},
		{serve + "--key-header apikey:", "a name alone", 1},
	} {
		cmd := exec.CommandContext(t.Context(), kwtest.CommandPath(t), strings.Fields(each.args)...)
		cmd.Dir, cmd.Env = dir, kwtest.Environ()
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != each.exit ||
			!strings.Contains(string(out), each.says) {
			t.Errorf("keyward %s ended with %s: %s", each.args, cmd.ProcessState, out)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "keyward-data")); err == nil {
		t.Error("a mistake used up the first start")
	}
}

func TestARequestThatMatchesTwoRulesMeetsBothUnderOneVerdict(t *testing.T) {
	s := newSite(t, kwtest.InProcess, `
tenancy: single
routes:
  - {match: "GET /books/{id}/cover", scope: projects:read, resource: "books/{id}"}
  - {match: "GET /books/by-author/{name}", scope: api:read, any_resource: true}
`, nil)
	const overlap = "GET /books/by-author/cover"
	both := []string{"api:read", "projects:read"}
	for _, scope := range both {
		r := send(t, s.gateway, overlap, bearer(s.NewKey(M{"scopes": []string{scope}}).Value))
		if r.refused(403, "insufficient_scope"); !strings.Contains(r.text, "api:read and projects:read") {
			t.Errorf("the refusal is %s", r.text)
		}
	}

	limited := s.NewKey(perMinute(1).With(M{"scopes": both, "resources": []string{"books/b1"}}))
	send(t, s.gateway, overlap, bearer(limited.Value)).refused(403, "resource_denied")
	send(t, s.gateway, "GET /books/b1/cover", bearer(limited.Value)).is(200)

	s.Create("roles", M{"name": "covers", "scopes": []string{"projects:read"}})
	narrow := s.NewKey(M{"scopes": []string{"api:read"}, "roles": []M{{"role": "covers", "resource": "books"}}})
	send(t, s.gateway, "GET /books/by-author/ann", bearer(narrow.Value)).has(M{"headers.Keyward-Resources": "-"})
	send(t, s.gateway, overlap, bearer(narrow.Value)).is(200).has(M{
		"headers.Keyward-Resources": "books", "headers.Keyward-Scopes": "api:read",
	})

	key := s.NewKey(perMinute(2).With(M{"scopes": both}))
	for _, status := range []int{200, 200, 429} {
		send(t, s.gateway, overlap, bearer(key.Value)).is(status)
	}
	rows := s.All("audit/requests?key_id=" + key.ID)
	if len(rows) != 3 {
		t.Fatalf("three requests left %d rows", len(rows))
	}
	rows[0].Has(t, M{"required_scope": "api:read projects:read", "resource": "books/by-author"})
}

func TestTheStartNamesEachClosedOperationWithItsCause(t *testing.T) {
	s := newSite(t, kwtest.InProcess, `
openapi: 3.1.0
x-keyward-tenancy: single
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    mtls: {type: mutualTLS}
    staff: {type: apiKey, in: header, name: X-Admin-Token}
    legacy: {type: apiKey, in: header, name: apikey}
paths:
  /payouts: {get: {security: [{bearer: [], mtls: []}]}}
  /staff: {get: {security: [{staff: []}]}, put: {security: [{staff: []}]}}
  /legacy: {get: {security: [{legacy: []}]}}
`, nil, "--key-header", "apikey")
	key := s.reader(nil).Value
	send(t, s.gateway, "GET /payouts", bearer(key)).refused(403, "no_route")
	send(t, s.gateway, "GET /staff", bearer(key)).refused(403, "no_route")
	send(t, s.gateway, "GET /legacy", "apikey: "+key).is(200)
	for _, want := range []string{
		`operations="GET /payouts" cause="the scheme mtls is needed beside a key`,
		`operations="GET /staff, PUT /staff" cause="the scheme staff is sent as header:X-Admin-Token`,
	} {
		if !strings.Contains(s.Log.String(), want) {
			t.Errorf("the log lacks %s", want)
		}
	}
}
