package client_test

import (
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/kwtest"
)

var quiet = slog.New(slog.DiscardHandler)

func served(http.ResponseWriter, *http.Request) {}

// visit returns the status of a GET from 192.0.2.1.
func visit(handler http.Handler, target, key string, forwardedFor ...string) int {
	r, w := httptest.NewRequest(http.MethodGet, target, nil), httptest.NewRecorder()
	r.Header.Set("X-API-Key", key)
	r.Header["X-Forwarded-For"] = forwardedFor
	handler.ServeHTTP(w, r)
	return w.Code
}

func TestTheGuardBelievesOnlyTrustedProxies(t *testing.T) {
	_, c := start(t)
	key := must(c.CreateKey(t.Context(), client.NewKey{Name: "Office", AllowedIPs: []string{"203.0.113.7"}})).Value
	guard := client.NewGuard(c, client.GuardConfig{TrustedProxies: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}})
	handler := guard.Require("api:read")(http.HandlerFunc(served))
	for chain, want := range map[string]int{
		"203.0.113.7": 200, "::ffff:203.0.113.7": 200, "198.51.100.1, 203.0.113.7:443|192.0.2.9": 200,
		"203.0.113.7, 198.51.100.1": 403, "203.0.113.7, unknown": 403, "": 403,
	} {
		equal(t, "the status for "+chain, visit(handler, "/", key, strings.Split(chain, "|")...), want)
	}
}

func TestARuleThatCannotBeFilledInOpensNothing(t *testing.T) {
	_, c := start(t)
	key := must(c.CreateKey(t.Context(), client.NewKey{Name: "One project", Resources: []string{"projects/p1"}})).Value
	guard, mux := client.NewGuard(c, client.GuardConfig{Log: quiet}), http.NewServeMux()
	for pattern, rule := range map[string]client.Rule{
		"/misspelt/{org}":    {Authenticated: true, Organization: "{organization}"},
		"/projects/{id}":     {Authenticated: true, Resource: "projects/{id}"},
		"/files/{path...}":   {Authenticated: true, Resource: "projects/p1/{path...}"},
		"/another/{path...}": {Authenticated: true, Resource: "projects/p1/{rest...}"},
		"/any/{path...}":     {Authenticated: true, Resource: "{path...}"},
		"/of/{org...}":       {Authenticated: true, Organization: "{org...}"},
	} {
		mux.Handle(pattern, guard.Enforce(rule)(http.HandlerFunc(served)))
	}
	for target, want := range map[string]int{
		"/misspelt/acme": 503, "/another/a": 503, "/projects/p1": 200, "/projects/p1%2Fx": 403,
		"/files/": 200, "/files/a/b": 200, "/files/%2e%2e/p2": 403,
		"/any/projects/p1": 200, "/any/%2F": 503, "/of/%2F": 503,
	} {
		equal(t, "the status of "+target, visit(mux, target, key), want)
	}
	for _, rule := range []client.Rule{{}, {Scopes: []string{""}}, {Scopes: []string{"api:read"}, Authenticated: true}} {
		func() {
			defer func() { equal(t, "a senseless rule panics", recover() != nil, true) }()
			guard.Enforce(rule)
		}()
	}
}

func TestTheGuardAnswers503WhenItGetsNoVerdict(t *testing.T) {
	s, c := start(t)
	key := must(c.CreateKey(t.Context(), client.NewKey{Name: "CI"})).Value
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	defer silent.Close()
	for name, guard := range map[string]*client.Guard{
		"a wrong service key": client.NewGuard(connect(t, s.URL, key), client.GuardConfig{Log: quiet}),
		"a silent server":     client.NewGuard(connect(t, silent.URL, kwtest.RootKey), client.GuardConfig{Log: quiet, Timeout: 50 * time.Millisecond}),
	} {
		equal(t, "the status with "+name, visit(guard.Require("api:read")(http.HandlerFunc(served)), "/", key), 503)
	}
}

func TestTheGuardReportsWhatHandlersReallyDo(t *testing.T) {
	_, c := start(t)
	key := must(c.CreateKey(t.Context(), client.NewKey{Name: "CI"}))
	guard, done := client.NewGuard(c, client.GuardConfig{}), make(chan struct{}, 1)
	for want, handler := range map[int]http.HandlerFunc{
		200: func(w http.ResponseWriter, _ *http.Request) { w.(http.Flusher).Flush() },
		201: func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusEarlyHints); w.WriteHeader(201) },
		500: func(http.ResponseWriter, *http.Request) { panic("a bug") },
		101: func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := w.(http.Hijacker).Hijack()
			conn.Close()
		},
	} {
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			defer func() { done <- struct{}{} }()
			guard.Require("api:read")(handler).ServeHTTP(w, r)
		}))
		server.Config.ErrorLog = log.New(io.Discard, "", 0)
		server.Start()
		if response, err := http.Get(server.URL + "?api_key=" + key.Value); err == nil {
			response.Body.Close()
		}
		<-done
		server.Close()
		must(0, guard.Flush(t.Context()))
		equal(t, "the status in the trail", all(c.ListRequests(t.Context(), client.AuditFilter{KeyID: key.ID}))[0].Status, want)
	}
}

func TestCarriersThatMakeNoSensePanic(t *testing.T) {
	for _, config := range []client.GuardConfig{
		{Carriers: []string{"cookie:key"}}, {Carriers: []string{"header:"}},
		{Carriers: []string{"bearer"}, KeyHeaders: []string{"apikey"}},
	} {
		func() {
			defer func() { equal(t, "senseless carriers panic", recover() != nil, true) }()
			client.NewGuard(nil, config)
		}()
	}
}

func TestAFaultThatComesAmongVerdictsDoesNotFloodTheLog(t *testing.T) {
	_, c := start(t)
	key := must(c.CreateKey(t.Context(), client.NewKey{Name: "CI"})).Value
	var lines strings.Builder
	guard := client.NewGuard(c, client.GuardConfig{Log: slog.New(slog.NewTextHandler(&lines, nil))})
	faulty := guard.Enforce(client.Rule{Authenticated: true, Resource: "{id}"})(http.HandlerFunc(served))
	for range 30 {
		equal(t, "the faulty route's status", visit(faulty, "/", key), 503)
		equal(t, "the other's", visit(guard.Require("api:read")(http.HandlerFunc(served)), "/", key), 200)
	}
	equal(t, "the lines in the log", strings.Count(lines.String(), "\n"), 10)
}

func TestBehindTwoGuardsTheVerdictNamesTheAuditRow(t *testing.T) {
	_, c := start(t)
	key := must(c.CreateKey(t.Context(), client.NewKey{Name: "CI"}))
	reader := client.NewGuard(c, client.GuardConfig{}).Require("api:read")
	var passed *http.Request
	visit(reader(reader(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { passed = r }))), "/", key.Value)
	rows := all(c.ListRequests(t.Context(), client.AuditFilter{KeyID: key.ID}))
	v := client.VerdictFromContext(passed.Context())
	equal(t, "the ids", v.EventID+v.RequestID, rows[0].ID+rows[0].RequestID)

	reader(http.HandlerFunc(served)).ServeHTTP(httptest.NewRecorder(), passed)
	rows = all(c.ListRequests(t.Context(), client.AuditFilter{KeyID: key.ID}))
	equal(t, "the rows after the request is served again", len(rows), 2)
}
