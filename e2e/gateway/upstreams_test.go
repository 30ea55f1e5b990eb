package gateway

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestARuleSendsItsRequestsToItsOwnUpstream(t *testing.T) {
	t.Parallel()
	billing := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Allow", "billing "+r.RequestURI+" "+r.Header.Get("Keyward-Key-Id"))
	}))
	defer billing.Close()
	rule := func(upstream string) string {
		return rules + fmt.Sprintf("  - {match: /invoices/, scope: \"projects:read\", upstream: %q}\n", upstream)
	}
	s := newSite(t, kwtest.Binary, rule(billing.URL+"/v2"), nil)
	key := s.reader(nil)
	send(t, s.gateway, "GET /invoices/1", bearer(key.Value)).is(200).says("Allow", "billing /v2/invoices/1 "+key.ID)
	send(t, s.gateway, "GET /invoices/1").is(401)
	send(t, s.gateway, "OPTIONS /invoices/1", "Origin: https://app.example.com", "Access-Control-Request-Method: GET").
		says("Allow", "billing /v2/invoices/1")
	send(t, s.gateway, project, bearer(key.Value)).is(200).has(M{"target": "/v1/projects/p1"})

	reload := func(rules, logged string) {
		before := strings.Count(s.Log.String(), logged)
		kwtest.Check(t, os.WriteFile(s.rulesFile, []byte(rules), 0o600))
		kwtest.Check(t, s.Process.Process.Signal(syscall.SIGHUP))
		kwtest.Eventually(t, "the log says "+logged, func() bool {
			return strings.Count(s.Log.String(), logged) > before
		})
	}
	reload(rule("http://"+s.gateway), "the gateway's own address")
	send(t, s.gateway, "GET /invoices/1", bearer(key.Value)).says("Allow", "billing /v2/invoices/1 "+key.ID)
	reload(rule(billing.URL)+"passthrough: true\ncarriers: [\"header:apikey\"]", "in force")
	send(t, s.gateway, "GET /invoices/1", "apikey: "+key.Value).says("Allow", "billing /invoices/1 "+key.ID)
	send(t, s.gateway, "GET /invoices/1", "Cookie: own=1").says("Allow", "billing /invoices/1")
	for _, target := range []string{"/other", "//other/%7e"} {
		send(t, s.gateway, "GET "+target).is(200).has(M{"target": target})
	}
}

func TestRulesThatLeaveARequestNowhereToGoStopTheStart(t *testing.T) {
	t.Parallel()
	const named = `{match: /a, public: true, upstream: "http://127.0.0.1:3000"}`
	for rules, cause := range map[string]string{
		"routes: [" + named + ", {match: /b, public: true}]": "/b (line 1 of the rules) names no upstream",
		"{passthrough: true, routes: [" + named + "]}":       "passthrough needs --upstream",
	} {
		s := kwtest.New(t, "--routes", kwtest.RoutesFile(t, rules), "--gateway-listen", kwtest.FreeAddress(t))
		out, err := exec.CommandContext(t.Context(), kwtest.CommandPath(t),
			append([]string{"serve"}, s.Flags...)...).CombinedOutput()
		if err == nil || !strings.Contains(string(out), cause) {
			t.Errorf("with %s the start gave %v and %s", rules, err, out)
		}
	}
}

func TestAnUpstreamThatNoTrustedAuthorityVouchesForGetsNothing(t *testing.T) {
	t.Parallel()
	api := newStage(t, newAuthority(t))
	rules := fmt.Sprintf("routes: [{match: /, public: true, upstream: %q}]", api.secure.URL)
	s := newSite(t, kwtest.InProcess, rules, nil)
	send(t, s.gateway, "GET /").refused(502, "bad_gateway")
	if !strings.Contains(s.Log.String(), "unknown authority") {
		t.Errorf("the log is %s", s.Log.String())
	}
}
