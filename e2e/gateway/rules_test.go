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
	const serve = "serve --listen 127.0.0.1:0 "
	for _, each := range []struct {
		args, says string
		exit       int
	}{
		{"routes check routes.yaml", "a key with projects:read on files/{path}, of the organization {org}", 0},
		{"routes check routes.yaml get https://api.example.com/v1/projects/p1?a=1", "matches GET /v1/projects/{id} (line 4)\nIt needs a key with projects:read on projects/p1\n", 0},
		{"routes check routes.yaml GET /public/a", "it is public", 0},
		{"routes check routes.yaml GET /other", "no route rule matches", 1},
		{"routes check routes.yaml GET /public/../admin", "a . or .. segment", 1},
		{"routes check routes.yaml GET", "give a method and a path", 2},
		{"routes check bad.yaml", "bad.yaml: line 2: any organization's key", 1},
		{serve + "--routes bad.yaml", "bad.yaml: line 2", 1},
		{serve + "--routes none.yaml", "no such file", 1},
		{serve + "--upstream http://" + free, "--upstream needs --routes", 1},
		{serve + "--routes routes.yaml --upstream " + free, "--upstream must be an address", 1},
		{serve + "--routes routes.yaml --upstream http://" + free + " --gateway-listen " + free, "the gateway's own address", 1},
		{serve + "--key-header Authorization", "--key-scheme", 1},
		{serve + "--key-header apikey:", "a name alone", 1},
	} {
		cmd := exec.CommandContext(t.Context(), kwtest.CommandPath(t), strings.Fields(each.args)...)
		cmd.Dir, cmd.Env = dir, kwtest.Environ()
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != each.exit || !strings.Contains(string(out), each.says) {
			t.Errorf("keyward %s ended with %s: %s", each.args, cmd.ProcessState, out)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "keyward-data")); err == nil {
		t.Error("a mistake used up the first start")
	}
}
