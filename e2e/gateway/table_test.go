package gateway

import (
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

const project = "GET /v1/projects/p1"

// A sample is a request, the status that it gets, and its audit row's code. A public one has no row.
type sample struct {
	name, request string
	headers       []string
	status        int
	code          string
	// problem is the refusal's code, where that does not follow from the row's.
	problem string
	// also checks more of the reply.
	also func(reply)
}

func h(headers ...string) []string { return headers }

func samples(s *site) []sample {
	reader, other := s.reader(nil), s.reader(nil)
	key, onP1 := bearer(reader.Value), bearer(s.reader(M{"resources": []string{"projects/p1", "files/a"}}).Value)
	revoked, expired := s.reader(nil), s.reader(M{"ttl_seconds": 1})
	s.Delete(revoked.Path).Is(200)
	s.Clock.Advance(time.Second)
	limited := bearer(s.reader(M{"rate_limit": M{"limit": 1, "window_seconds": 60}}).Value)
	readOnly := bearer(s.NewKey(M{"access": "read_only"}).Value)
	remote, local := s.reader(M{"allowed_ips": []string{"203.0.113.7"}}), s.reader(M{"allowed_ips": []string{"127.0.0.0/8"}})
	browser := bearer(s.reader(M{"type": "public", "allowed_origins": []string{"https://app.example.com"}}).Value)
	token := s.As(reader.Value).Post("api-keys/self/token", nil).Is(200).Str("token")
	forged := h("Keyward-Owner-Id: forged", "Keyward_Owner_Id: forged", "keyward-key-id: forged", "Keyward-Scopes: forged",
		"Keyward-Service-Key: forged", "KEYWARD_ORGANIZATION_ID: forged", "Keyward-Resources: forged")

	identified := func(r reply) {
		r.has(M{"headers.Keyward-Key-Id": reader.ID, "headers.Keyward-Organization-Id": reader.Str("organization_id")}).lacks("forged")
	}
	challenge := func(want string) func(reply) { return func(r reply) { r.says("WWW-Authenticate", want) } }
	invalid, needsWrite := challenge(`Bearer error="invalid_token"`), challenge(`Bearer error="insufficient_scope", scope="projects:write"`)
	list := []sample{
		{"a bearer token", project, h(key), 200, "VALID", "", identified},
		{"X-API-Key", project, h("X-API-Key: " + reader.Value), 200, "VALID", "", identified},
		{"the query", project + "?a=1&api_key=" + reader.Value, nil, 200, "VALID", "", identified},
		{"an encoded parameter name", project + "?api%5Fkey=" + reader.Value, nil, 200, "VALID", "", identified},
		{"a further header", project, h("apikey: " + reader.Value), 200, "VALID", "", identified},
		{"a further scheme", project, h("Authorization: Api-Key " + reader.Value), 200, "VALID", "", identified},
		{"a scheme in lower case and two spaces", project, h("authorization: bearer  " + reader.Value), 200, "VALID", "", identified},
		{"a key pasted with its newline", project + "?api_key=" + reader.Value + "%0A", nil, 200, "VALID", "", identified},
		{"one key in two places", project, h(key, "X-API-Key: "+reader.Value), 200, "VALID", "", identified},
		{"a JWT", project, h(bearer(token)), 200, "VALID", "", identified},
		{"a rule that only authenticates", "GET /me", h(key), 200, "VALID", "", identified},
		{"a key in other places too", project + "?API_KEY=" + reader.Value + "&q=" + reader.Value, h(key, "User-Agent: "+reader.Value), 200, "VALID", "", nil},

		{"no key", project, nil, 401, "MISSING", "", challenge("Bearer")},
		{"a password", project, h("Authorization: Basic YTpi"), 401, "MISSING", "", challenge("Bearer")},
		{"an unknown key", project, h(bearer("kw_sk_unknown")), 401, "NOT_FOUND", "", invalid},
		{"a key of odd bytes", project + "?api_key=" + url.QueryEscape("'\"\x00\xff"), nil, 401, "NOT_FOUND", "", invalid},
		{"a service key", project, h(bearer(kwtest.RootKey)), 401, "NOT_FOUND", "", invalid},
		{"a revoked key", project, h(bearer(revoked.Value)), 401, "REVOKED", "", invalid},
		{"an expired key", project, h(bearer(expired.Value)), 401, "EXPIRED", "", invalid},
		{"two keys in the query", project + "?api_key=" + reader.Value + "&api_key=" + other.Value, nil, 401, "AMBIGUOUS", "", invalid},
		{"two keys in header and query", project + "?api_key=" + other.Value, h(key), 401, "AMBIGUOUS", "", invalid},
		{"two keys in headers", project, h(key, "X-API-Key: "+other.Value), 401, "AMBIGUOUS", "", invalid},

		{"another scope by bearer token", "POST /v1/projects/p1", h(key), 403, "INSUFFICIENT_SCOPE", "", needsWrite},
		{"another scope by X-API-Key", "POST /v1/projects/p1", h("X-API-Key: " + reader.Value), 403, "INSUFFICIENT_SCOPE", "", needsWrite},
		{"another scope by query", "POST /v1/projects/p1?api_key=" + reader.Value, nil, 403, "INSUFFICIENT_SCOPE", "", needsWrite},
		{"its resource", project, h(onP1), 200, "VALID", "", nil},
		{"another resource", "GET /v1/projects/p10", h(onP1), 403, "RESOURCE_DENIED", "", nil},
		{"a resource with a file's ending", "GET /v1/projects/p2.html", h(onP1), 403, "RESOURCE_DENIED", "", nil},
		{"a list", "GET /v1/projects", h(onP1), 200, "VALID", "", func(r reply) { r.has(M{"headers.Keyward-Resources": "files/a projects/p1"}) }},
		{"its organization", "GET /orgs/default/files/a/b%20c", h(onP1), 200, "VALID", "", func(r reply) { r.has(M{"target": "/orgs/default/files/a/b%20c"}) }},
		{"another organization", "GET /orgs/acme/files/a", h(onP1), 403, "WRONG_ORGANIZATION", "", nil},
		{"a read-only key that writes", "DELETE /me", h(readOnly), 403, "READ_ONLY", "", nil},
		{"a listed address", project, h(bearer(local.Value)), 200, "VALID", "", nil},
		{"another address", project, h(bearer(remote.Value)), 403, "IP_DENIED", "", nil},
		{"a forged address", project, h(bearer(remote.Value), "X-Forwarded-For: 203.0.113.7", "X-Real-Ip: 203.0.113.7"), 403, "IP_DENIED", "", nil},
		{"a listed origin", project, h(browser, "Origin: https://app.example.com"), 200, "VALID", "", nil},
		{"another origin", project, h(browser, "Origin: https://app.example.com.example.net"), 403, "ORIGIN_DENIED", "", nil},
		{"no origin", project, h(browser), 403, "ORIGIN_DENIED", "", nil},

		{"the last request of a limit", project, h(limited), 200, "VALID", "", func(r reply) {
			r.says("RateLimit", `"default";r=0;t=60`).says("RateLimit-Policy", `"default";q=1;w=60`).says("Retry-After", "")
		}},
		{"one request more", project, h(limited), 429, "RATE_LIMITED", "", func(r reply) { r.says("Retry-After", "60").says("RateLimit", `"default";r=0;t=60`) }},
		{"no limit", project, h(key), 200, "VALID", "", func(r reply) { r.says("RateLimit", "") }},

		{"forged identity", project, append(h(key), forged...), 200, "VALID", "", identified},
		{"forged identity with no key", project, forged, 401, "MISSING", "", nil},
		{"forged identity on a public route", "GET /public/page", forged, 200, "", "", func(r reply) { r.lacks("forged", "Keyward") }},
		{"a forged request", "GET /admin", h("X-Forwarded-Uri: /public/page", "X-Original-Uri: /public/page", "X-Forwarded-Method: OPTIONS"), 401, "MISSING", "", nil},
		{"a preflight's headers on a GET", "GET /admin", h("Origin: https://app.example.com", "Access-Control-Request-Method: GET"), 401, "MISSING", "", nil},
		{"an encoded slash with a key", "GET /v1/projects/p1%2Fx", h(onP1), 403, "INSUFFICIENT_SCOPE", "ambiguous_request", nil},
	}
	for _, path := range []string{
		"/public/../admin", "/public/%2e%2e/admin", "/public/.%2E/admin", "/public/%252e%252e/admin", "//admin", "/public/a%2Fb",
		"/public/..;/admin", "/public/..%3B/admin", `/public/..\admin`, "/public/..%5cadmin", "/public/./page", "/public/%c0%ae%c0%ae/admin",
		"/public/a%2Fb|c",
	} {
		list = append(list, sample{"the path " + path, "GET " + path, nil, 403, "MISSING", "ambiguous_request", nil})
	}
	return list
}

// listedOtherwise are the samples that a proxy treats in its own way, as docs/forward-auth.md says.
var listedOtherwise = map[string][]string{
	"caddy": {"the path /public/a%2Fb|c"},
	"traefik": {
		"the last request of a limit", "one request more", "the path /public/a%2Fb|c", "the path /public/../admin",
		"the path /public/%2e%2e/admin", "the path /public/.%2E/admin", "the path //admin", "the path /public/./page",
		"the path /public/%c0%ae%c0%ae/admin",
	},
}

func TestEveryDoorGivesTheSameAnswersAndAuditRows(t *testing.T) {
	for name, open := range doors {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			flags := []string{"--key-header", "apikey", "--key-scheme", "Api-Key", "--audit-mode", "sync"}
			if slices.Contains(proxies(), name) {
				flags = append(flags, "--trusted-proxies", "127.0.0.1")
			}
			s := newSite(t, kwtest.InProcess, rules, nil, flags...)
			door := open(t, s)
			for _, each := range samples(s) {
				if slices.Contains(listedOtherwise[name], each.name) {
					continue
				}
				t.Run(each.name, func(t *testing.T) { each.try(t, s, door) })
			}

			if name != "middleware" {
				send(t, door, "GET /public/page", "Forwarded: for=forged", "X-Real-Ip: forged", "X-Forwarded-Method: forged", "X-Forwarded-Uri: /forged",
					"X-Original-Url: /forged", "Keyward.Owner.Id: forged").is(200).lacks("forged")
			}
			for _, path := range []string{"/public/../admin", "/public/%2e%2e/admin", "/public/x|%2F..%2F..%2Fadmin", "//admin"} {
				if r := send(t, door, "GET "+path); r.status != 401 && r.status != 403 {
					t.Errorf("%s was not refused, whether tidied or not: %d %s", path, r.status, r.text)
				}
			}
			t.Run("Keyward cannot decide", func(t *testing.T) {
				key, before := bearer(s.reader(nil).Value), s.reached.Load()
				unlock := s.lockTrail(t)
				send(t, door, project, key).refused(503, "unavailable").says("Retry-After", "1")
				unlock()
				if s.Stop(); name == "traefik" {
					send(t, door, project, key).is(500)
				} else if name != "gateway" {
					send(t, door, project, key).refused(503, "unavailable").says("Retry-After", "1")
				}
				if s.reached.Load() != before {
					t.Error("a request reached the API")
				}
			})
		})
	}
}

func (each sample) try(t *testing.T, s *site, door string) {
	before := s.reached.Load()
	r := send(t, door, each.request, each.headers...).is(each.status)
	if reached := s.reached.Load() > before; reached != (each.status == 200) {
		t.Fatalf("the API was reached: %t", reached)
	}
	decision := "deny"
	switch {
	case each.status == 200:
		decision = "allow"
	case each.problem != "":
		r.refused(each.status, each.problem)
	case each.status == 401:
		r.refused(401, "unauthenticated").lacks("revoked", "expired")
	default:
		r.refused(each.status, strings.ToLower(each.code))
	}
	if each.also != nil {
		each.also(r)
	}
	if each.code == "" {
		return
	}
	method, target, _ := strings.Cut(each.request, " ")
	row := s.row(t, r.id(), each.status)
	row.Has(t, M{"code": each.code, "decision": decision, "method": method, "ip": "127.0.0.1"})
	path, _, _ := strings.Cut(target, "?")
	if endpoint := row.Str("endpoint"); !strings.HasPrefix(endpoint, path[:min(len(path), 10)]) || strings.Contains(endpoint+row.Str("user_agent"), "kw_sk_") {
		t.Errorf("the row is %v", row)
	}
}

func TestTheGatewayAndTheMiddlewareRecordTheRealStatus(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	key := s.reader(nil)
	for _, door := range []string{s.gateway, startMiddleware(t, s)} {
		r := send(t, door, project+"?api_key="+key.Value, "X-Answer: 404", "User-Agent: probe/1").is(404)
		s.row(t, r.id(), 404).Has(t, M{
			"code": "VALID", "key_id": key.ID, "endpoint": "/v1/projects/p1?api_key=REDACTED", "user_agent": "probe/1",
			"required_scope": "projects:read", "resource": "projects/p1",
		})
		r = send(t, door, project, bearer(strings.Repeat("k", 100_000))).refused(401, "unauthenticated")
		s.row(t, r.id(), 401).Has(t, M{"code": "NOT_FOUND"})
	}
}
