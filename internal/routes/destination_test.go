package routes_test

import (
	"fmt"
	"testing"

	"github.com/keyward/keyward/internal/routes"
)

func TestAFileNamesItsCarriers(t *testing.T) {
	const carriers = `[header:x-api-key, "header:Authorization", query:apiKey, Bearer, scheme:bearer, scheme:Api-Key]`
	const want = "[header:X-Api-Key header:Authorization query:apiKey bearer scheme:Api-Key]"
	for _, text := range []string{listed + "carriers: " + carriers, described + "x-keyward-carriers: " + carriers} {
		if got := fmt.Sprint(parse(t, text).Carriers); got != want {
			t.Errorf("the carriers are %s, want %s", got, want)
		}
	}
	if got := parse(t, listed).Carriers; got != nil {
		t.Errorf("a file that names none has the carriers %v", got)
	}
}

func TestARuleNamesItsUpstream(t *testing.T) {
	list := parse(t, `routes:
- {match: GET /, public: true}
- {match: /billing/, public: true, upstream: "http://billing:8080/base/"}
- {match: /invoices/, public: true, upstream: "http://billing:8080/base"}`)
	doc := parse(t, `openapi: 3.1.0
security: []
paths:
  /a: {x-keyward-upstream: "https://path", get: {}, put: {x-keyward-upstream: "https://own"}}`)
	upstream := func(m routes.Match, err error) string { return fmt.Sprint(m.Upstream, " ", err) }
	for want, got := range map[string]string{
		"<nil> <nil>":                    upstream(list.Match("GET", "/other")),
		"http://billing:8080/base <nil>": upstream(list.Match("GET", "/billing/1")),
		"https://path <nil>":             upstream(doc.Match("GET", "/a")),
		"https://own <nil>":              upstream(doc.Match("PUT", "/a")),
		"[http://billing:8080/base]":     fmt.Sprint(list.Upstreams),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestRulesNameGRPCServicesAndMethods(t *testing.T) {
	expect(t, parse(t, `tenancy: single
routes:
- {grpc: shop.v1.Orders, scope: orders:write}
- {grpc: shop.v1.Orders/Get, scope: orders:read}
- {grpc: /grpc.health.v1.Health/*, public: true}`), map[string]string{
		"POST /shop.v1.Orders/Get": "[orders:read]", "POST /shop.v1.Orders/Cancel": "[orders:write]",
		"POST /grpc.health.v1.Health/Check": "public", "GET /shop.v1.Orders/Get": "no_route",
		"POST /shop.v1.Other/Get": "no_route",
	})
}
