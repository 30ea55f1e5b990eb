package main

import (
	"cmp"
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/pgtest"
)

const gatewayRules = `
tenancy: upstream
routes:
  - {match: "GET /v1/projects/{id}", scope: api:read, resource: "projects/{id}"}
  - {match: "PUT /v1/projects/{id}", scope: api:write, resource: "projects/{id}"}
  - {match: GET /health, public: true}
`

// serveBareProxy is httputil.ReverseProxy as it comes, but for keeping its connections: with the
// default of two it would spend its time dialling, and be too easy to beat.
func serveBareProxy(listen string, args []string) error {
	upstream, err := url.Parse(args[0])
	if err != nil {
		return err
	}
	proxy := httputil.NewSingleHostReverseProxy(upstream)
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 1024}
	return http.ListenAndServe(listen, proxy)
}

func benchGateway(b *bench) error {
	api, err := b.baseline("empty", "256")
	if err != nil {
		return err
	}
	defer api.stop()
	bare, err := b.baseline("proxy", api.url)
	if err != nil {
		return err
	}
	defer bare.stop()

	rules := filepath.Join(b.dir, "routes.yaml")
	address, err1 := pgtest.FreeAddress()
	at, err2 := b.sqlite()
	if err := cmp.Or(err1, err2, os.WriteFile(rules, []byte(gatewayRules), 0o600)); err != nil {
		return err
	}
	s, err := b.seed(at, keyCount, plainKey, "--upstream", api.url, "--routes", rules, "--gateway-listen", address)
	if err != nil {
		return err
	}
	defer s.stop()

	var requests []request
	for i, key := range s.keys {
		requests = append(requests, request{http.MethodGet, fmt.Sprintf("/v1/projects/p%04d", i/keysPerMember), key, ""})
	}
	guarded, err := s.audited("http://"+address, requests, access.Valid)
	if err != nil {
		return err
	}
	r, err := b.alternate(load{url: bare.url, requests: requests}, guarded)
	if err != nil {
		return err
	}
	atLeast("Gateway / bare httputil.ReverseProxy", r[1].perSecond/r[0].perSecond, 0.8, r[1].against(r[0]))
	return nil
}
