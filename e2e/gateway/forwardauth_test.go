package gateway

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/kwtest"
)

const forwardAuth = "GET /api/v1/forward-auth"

var identityHeaders = []string{"Keyward-Key-Id", "Keyward-Organization-Id", "Keyward-Owner-Id", "Keyward-Scopes", "Keyward-Resources"}

func (s *site) ask(t *testing.T, request string, headers ...string) reply {
	t.Helper()
	return send(t, strings.TrimPrefix(s.URL, "http://"), request, headers...)
}

func TestForwardAuthWantsAServiceKeyAndOneFamilyOfHeaders(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	key := s.reader(nil)
	proxy, method, uri := "Keyward-Service-Key: "+s.verifyKey, "X-Forwarded-Method: GET", "X-Forwarded-Uri: /v1/projects/p1"
	for _, proof := range []string{"Keyward-Service-Key: " + key.Value, bearer(s.verifyKey)} {
		s.ask(t, forwardAuth, proof, method, uri).refused(401, "no_service_key")
		s.ask(t, forwardAuth+"/envoy/public/", proof).refused(401, "no_service_key")
	}
	for _, named := range [][]string{{method}, {uri}, {method, "X-Original-URI: /public/"}, {method, uri, "X-Forwarded-Uri: /public/"}} {
		s.ask(t, forwardAuth, append(named, proxy, bearer(key.Value))...).refused(400, "unreadable")
	}
	s.ask(t, forwardAuth+"?api_key="+key.Value, proxy, method, uri).is(401)
	s.ask(t, "DELETE /api/v1/forward-auth?a=1", proxy, method, uri, bearer(key.Value)).is(200).says("Keyward-Key-Id", key.ID).has(M{"sub": key.ID})
	public := s.ask(t, forwardAuth, proxy, method, "X-Forwarded-Uri: /public/", "X-Forwarded-For: 203.0.113.7").is(200)
	for _, name := range identityHeaders {
		public.says(name, "-")
	}
	if !strings.Contains(s.Log.String(), "--trusted-proxies") {
		t.Error("the log does not say that the proxy is not trusted")
	}

	bare := &site{Server: kwtest.InProcess(t)}
	r := bare.ask(t, forwardAuth, "Keyward-Service-Key: "+kwtest.RootKey, method, uri).refused(403, "no_route")
	if !strings.Contains(r.Str("detail"), "--routes") {
		t.Errorf("with no rules the answer is %s", r.text)
	}
}

// settings reads a shipped configuration, and returns a function that finds the values under a name.
func settings(t *testing.T, s *site, name string) func(field string) []string {
	var root yaml.Node
	kwtest.Check(t, yaml.Unmarshal([]byte(shipped(t, s, name, "127.0.0.1:8000")), &root))
	return func(field string) (values []string) {
		var walk func(n *yaml.Node, inside bool)
		walk = func(n *yaml.Node, inside bool) {
			if n.Kind == yaml.ScalarNode && inside {
				values = append(values, n.Value)
			}
			for i, child := range n.Content {
				if n.Kind != yaml.MappingNode {
					walk(child, inside)
				} else if i%2 == 1 {
					walk(child, inside || n.Content[i-1].Value == field)
				}
			}
		}
		if walk(&root, false); values == nil {
			t.Fatalf("%s has no %s", name, field)
		}
		return values
	}
}

func pathOf(t *testing.T, address string) string {
	u, err := url.Parse(address)
	kwtest.Check(t, err)
	return u.Path
}

// only keeps the headers that a proxy is told to pass on.
func only(names []string, headers []string) []string {
	return slices.DeleteFunc(headers, func(line string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(strings.ToLower(line), strings.ToLower(name)+":") })
	})
}

func TestTheRequestsOfTraefikAndEnvoyAreDecided(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil, "--trusted-proxies", "127.0.0.1")
	traefik, envoy := settings(t, s, "traefik/keyward.yaml"), settings(t, s, "envoy/envoy.yaml")
	for _, name := range identityHeaders {
		if !regexp.MustCompile(traefik("authResponseHeadersRegex")[0]).MatchString(name) || !slices.Contains(envoy("allowed_upstream_headers"), strings.ToLower(name)) {
			t.Errorf("%s would not reach the API", name)
		}
	}
	for name, proxy := range map[string]func(t *testing.T, method, target string, headers ...string) reply{
		"Traefik": func(t *testing.T, method, target string, headers ...string) reply {
			return s.ask(t, "GET "+pathOf(t, traefik("address")[0]), append(headers, "Keyward-Service-Key: "+traefik("Keyward-Service-Key")[0],
				"X-Forwarded-Method: "+method, "X-Forwarded-Uri: "+target, "X-Forwarded-Host: api.example.com", "X-Forwarded-For: 203.0.113.7")...)
		},
		"Envoy": func(t *testing.T, method, target string, headers ...string) reply {
			headers = only(append(envoy("allowed_headers"), "Authorization"), append(headers, "X-Forwarded-For: 203.0.113.7"))
			return s.ask(t, method+" "+envoy("path_prefix")[0]+target, append(headers, strings.Join(envoy("headers_to_add"), ": "), "Content-Length: 0")...)
		},
	} {
		t.Run(name, func(t *testing.T) {
			key := s.reader(perMinute(2).With(M{"allowed_ips": []string{"203.0.113.7"}}))
			r := proxy(t, "GET", "/v1/projects/p1?api_key="+key.Value).is(200).says("Keyward-Key-Id", key.ID).says("Keyward-Owner-Id", "-")
			s.row(t, r.id(), 200).Has(t, M{"endpoint": "/v1/projects/p1?api_key=REDACTED", "ip": "203.0.113.7"})
			proxy(t, "GET", "/v1/projects/p1", "X-API-Key: "+key.Value).is(200)
			proxy(t, "GET", "/v1/projects/p1", bearer(key.Value)).refused(429, "rate_limited").says("Retry-After", "60")
			proxy(t, "POST", "/v1/projects/p1", bearer(key.Value)).refused(403, "insufficient_scope")
			proxy(t, "GET", "/admin").refused(401, "unauthenticated")
			proxy(t, "GET", "/public/a%2Fb").refused(403, "ambiguous_request")
			proxy(t, "GET", "/public/").is(200).says("Keyward-Key-Id", "-")
			proxy(t, "OPTIONS", "/admin", "Origin: https://app.example.com", "Access-Control-Request-Method: GET").is(200)
		})
	}
	s.ask(t, forwardAuth+"/envoy/admin", "Keyward-Service-Key: "+s.verifyKey, "X-Forwarded-Method: GET", "X-Forwarded-Uri: /public/").is(401)
}

func TestTheRequestsOfOathkeeperAreDecided(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	config := settings(t, s, "oathkeeper/rules.yaml")
	proxy := func(key string) reply {
		return s.ask(t, "GET "+pathOf(t, config("check_session_url")[0]), append(only(config("forward_http_headers"), h(bearer(key))),
			"Keyward-Service-Key: "+config("Keyward-Service-Key")[0], "Keyward-Required-Scope: "+config("Keyward-Required-Scope")[0])...)
	}
	key := s.reader(nil)
	r := proxy(key.Value).is(200).has(M{config("subject_from")[0]: key.ID, config("extra_from")[0] + ".organization_id": key.Str("organization_id")})
	for _, used := range regexp.MustCompile(`\.Extra\.(\w+)`).FindAllStringSubmatch(strings.Join(config("mutators"), " "), -1) {
		if r.Str("extra."+used[1]) == "" {
			t.Errorf("the answer has no %s", used[1])
		}
	}
	s.row(t, r.id(), 200).Has(t, M{"key_id": key.ID, "required_scope": "projects:read"})
	proxy(s.NewKey(M{"scopes": []string{"projects:write"}}).Value).refused(403, "insufficient_scope")
	s.Delete(key.Path).Is(200)
	proxy(key.Value).refused(401, "unauthenticated")
}

func TestOathkeepersSampleIsWholeAndItsPatternDoesNotClimb(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	rule, global := settings(t, s, "oathkeeper/rules.yaml"), settings(t, s, "oathkeeper/config.yaml")
	if !slices.Equal(global("check_session_url"), rule("check_session_url")) || len(global("headers")) == 0 {
		t.Error("the configuration lacks a setting that Oathkeeper requires")
	}
	for _, handler := range rule("handler") {
		if global(handler)[0] != "true" {
			t.Errorf("%s is not enabled", handler)
		}
	}
	fixed, pattern, _ := strings.Cut(strings.TrimSuffix(rule("match")[0], ">"), "<")
	matches := regexp.MustCompile("^" + regexp.QuoteMeta(fixed) + pattern + "$").MatchString
	for rest, want := range map[string]bool{
		"/p1": true, "/p1/a.json": true, "/../admin": false, "/p1/../../admin": false, "/%2e%2e/admin": false,
		"/p1/..;/admin": false, `/p1\..\..\admin`: false, "//admin": false,
	} {
		if matches(fixed+rest) != want {
			t.Errorf("the pattern takes %s: %t", rest, !want)
		}
	}
}
