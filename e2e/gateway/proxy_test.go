package gateway

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// onEachProxy runs a test through the doors that pass requests on to an API.
func onEachProxy(t *testing.T, rules string, handler http.HandlerFunc, test func(t *testing.T, s *site, door string)) {
	for _, name := range append(proxies(), "gateway") {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, kwtest.InProcess, rules, handler)
			test(t, s, doors[name](t, s))
		})
	}
}

func TestTheAPIGetsAnIdentityAndNoCredential(t *testing.T) {
	onEachProxy(t, rules, nil, func(t *testing.T, s *site, door string) {
		owner := s.Create("users", M{"kind": "service", "name": "Robot", "roles": []M{{"role": "admin"}}}).Str("id")
		s.Create("roles", M{"name": "writer", "scopes": []string{"projects:write"}})
		key := s.reader(M{"owner_id": owner, "roles": []M{{"role": "writer", "resource": "projects/p1"}}})
		send(t, door, project, bearer(key.Value), "X-API-Key: "+key.Value, "X-Request-Id: mine", "Connection: Keyward-Key-Id").is(200).has(M{
			"headers.Keyward-Key-Id":   key.ID,
			"headers.Keyward-Owner-Id": owner, "headers.Keyward-Scopes": "projects:read projects:write", "headers.Keyward-Resources": "-",
			"headers.X-Request-Id": "mine", "headers.X-Forwarded-For": "127.0.0.1",
		}).says("X-Request-Id", "mine").lacks(key.Value, s.verifyKey)
		r := send(t, door, "GET /v1/projects/p2", bearer(key.Value), "Authorization2: kept").is(200)
		r.has(M{"headers.Keyward-Scopes": "projects:read", "headers.X-Request-Id": r.id(), "headers.Authorization2": "kept"})

		const placeholder = "{env.KEYWARD_SERVICE_KEY}"
		send(t, door, "GET /public/?a="+placeholder, "X-Request-Id: "+placeholder, "Cookie: a="+placeholder).is(200).lacks(s.verifyKey).says("X-Request-Id", placeholder)
		send(t, door, "GET /public/page", bearer(key.Value)).is(200).lacks(key.Value, "Keyward")
		send(t, door, "GET /public/page", "Authorization: Basic YTpi").is(200).has(M{"headers.Authorization": "Basic YTpi"})
		for cookies, want := range map[string]string{
			"keyward_session=x; a=1": "a=1", "a=1; __Host-keyward_session=x; b=2": "a=1; b=2", "keyward_session=x": "", "my_keyward_session=1": "my_keyward_session=1",
		} {
			if got := send(t, door, "GET /public/page", "Cookie: "+cookies).Str("headers.Cookie"); got != want {
				t.Errorf("of the cookies %q the API got %q", cookies, got)
			}
		}
		send(t, door, "GET /public/page", "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c").is(200).lacks("h2c")

		conn, answer := dial(t, door, "POST /v1/projects/p1?a=%7e&c", bearer(key.Value), "Content-Length: 5")
		_, err := conn.Write([]byte("hello"))
		kwtest.Check(t, err)
		receive(t, answer).is(200).has(M{"body": "hello", "target": "/v1/projects/p1?a=%7e&c"})
		send(t, door, project, bearer(key.Value), "X-Answer: 403").is(403).has(M{"target": "/v1/projects/p1"})
	})
}

func TestTheGatewayAndNginxTakeTheKeyOutOfTheQuery(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	key := s.reader(nil).Value
	for _, door := range []string{s.gateway, startNginx(t, s)} {
		send(t, door, project+"?b=%2f&api%5Fkey="+key+"&a").is(200).has(M{"target": "/v1/projects/p1?b=%2f&a"})
		send(t, door, "GET /public/?api_key="+key).is(200).has(M{"target": "/public/"})
	}
}

func TestALimitIsNeverShownToTheAPIAsNoLimit(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	for want, key := range map[string]kwtest.Key{
		"-": s.reader(nil), ".": s.NewKey(M{"scopes": []string{}}), "%2D a%20b/%C3%A9%2C": s.reader(M{"resources": []string{"-", "a b/é,"}}),
	} {
		send(t, s.gateway, "GET /me", bearer(key.Value)).is(200).has(M{"headers.Keyward-Resources": want, "headers.Keyward-Owner-Id": "-"})
	}
}

func TestWhatNoRuleAllowsIsRefusedAndRecorded(t *testing.T) {
	onEachProxy(t, rules, nil, func(t *testing.T, s *site, door string) {
		key := s.NewKey(M{"roles": []M{{"role": "admin"}}})
		s.row(t, send(t, door, "GET /other").refused(403, "no_route").id(), 403).Has(t, M{"code": "MISSING", "endpoint": "/other"})
		s.row(t, send(t, door, "DELETE /v1/projects/p1", bearer(key.Value)).refused(403, "no_route").id(), 403).
			Has(t, M{"decision": "deny", "key_id": key.ID, "required_scope": "keyward.no_route"})
		send(t, door, project, bearer(key.Value), "X-HTTP-Method-Override: DELETE").refused(403, "ambiguous_request")
		if s.reached.Load() > 0 {
			t.Error("a request reached the API")
		}
	})
}

func TestAPreflightNeedsNoKeyAndOpensNothingElse(t *testing.T) {
	const origin, asks = "Origin: https://app.example.com", "Access-Control-Request-Method: POST"
	onEachProxy(t, rules, nil, func(t *testing.T, s *site, door string) {
		r := send(t, door, "OPTIONS /v1/projects/p1", origin, asks).is(200).says("Access-Control-Allow-Origin", "https://app.example.com").lacks("Keyward")
		send(t, door, "OPTIONS /v1/projects/p1", origin).refused(403, "no_route")
		send(t, door, "OPTIONS /other", origin, asks).refused(403, "no_route")
		send(t, door, "OPTIONS /me", asks).refused(401, "unauthenticated")
		send(t, door, "OPTIONS /me", origin, asks, "X-HTTP-Method-Override: POST").refused(403, "ambiguous_request")
		if door == s.gateway {
			r.lacks("target")
			send(t, door, "OPTIONS /me", origin, asks, "Content-Length: 1", "Expect: 100-continue", "Connection: close").refused(401, "unauthenticated")
		}
	})
}

func TestPassthroughLetsTheAPIsOwnUsersByAndNoBrokenKey(t *testing.T) {
	onEachProxy(t, rules+"passthrough: true", nil, func(t *testing.T, s *site, door string) {
		ownToken := "eyJhbGciOiJub25lIn0." + base64.RawURLEncoding.EncodeToString([]byte(`{"iss":"https://login.example.com"}`)) + ".x_sk_0123456789abcdefghij"
		for _, own := range []string{ownToken, "sk_live_0123456789abcdefghij"} {
			for _, request := range []string{"GET /admin", "POST /not/in/the/rules;v=1?api_key=theirs"} {
				send(t, door, request, bearer(own), "X-API-Key: theirs", "Cookie: session=1", "Keyward-Key-Id: forged").is(200).lacks("Keyward").has(M{
					"headers.Authorization": "Bearer " + own, "headers.X-Api-Key": "theirs", "headers.Cookie": "session=1", "target": strings.Fields(request)[1],
				})
			}
		}
		send(t, door, project).is(200)
		if !s.behindTraefik.Load() { // which tidies the path first
			send(t, door, "GET /a/%2e%2e/b").refused(403, "ambiguous_request")
		}

		key, revoked := s.reader(nil), s.reader(nil)
		send(t, door, project, bearer(key.Value)).is(200).has(M{"headers.Keyward-Key-Id": key.ID}).lacks(key.Value)
		send(t, door, "GET /not/in/the/rules", bearer(key.Value)).refused(403, "no_route")

		const imported = "a-key-from-another-system-0123456789"
		s.With("Content-Type", "text/csv").Post("api-keys/import", "name,key,scopes,enabled\nOld,"+imported+",projects:read,false\n").Is(200)
		token := s.As(key.Value).Post("api-keys/self/token", M{"ttl_seconds": 60}).Is(200).Str("token")
		s.Clock.Advance(time.Minute)
		s.Delete(revoked.Path).Is(200)
		s.Patch("organizations/default", M{"policy": M{"key_prefix": "acme_live"}}).Is(200)
		branded := s.reader(nil).Value
		s.Patch("organizations/default", M{"policy": M{"key_format": "base_url"}}).Is(200)
		withURL := s.reader(nil).Value
		for _, broken := range []string{
			revoked.Value, imported, token, token + "x", kwtest.RootKey, key.Value[:10], key.Value[1:], `"` + key.Value + `"`,
			branded[:len(branded)-1], branded[:20] + "!" + branded[21:], withURL[:len(withURL)-1],
		} {
			send(t, door, project, bearer(broken)).refused(401, "unauthenticated")
		}
		send(t, door, project+"?api_key="+revoked.Value, bearer(ownToken)).refused(401, "unauthenticated")
		var many []string
		for i := range 20 {
			many = append(many, "X-API-Key: theirs"+strings.Repeat("!", i))
		}
		send(t, door, project, append(many, "X-API-Key: "+revoked.Value)...).refused(401, "unauthenticated")
	})
}

func TestAnAPIThatIsDownIsA502(t *testing.T) {
	onEachProxy(t, rules, nil, func(t *testing.T, s *site, door string) {
		key := s.reader(nil)
		s.api.Close()
		r := send(t, door, project+"?api_key="+key.Value).is(502)
		if door == s.gateway {
			s.row(t, r.refused(502, "bad_gateway").lacks("127.0.0.1").id(), 502).Has(t, M{"code": "VALID"})
		}
		if strings.Contains(s.Log.String(), key.Value) {
			t.Error("the key is in the log")
		}
	})
}

func TestTheAPICannotSetTheDashboardsCookie(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, func(w http.ResponseWriter, _ *http.Request) {
		w.Header()["Set-Cookie"] = []string{"keyward_session=x; Path=/", "own=1"}
	})
	send(t, s.gateway, "GET /public/").is(200).says("Set-Cookie", "own=1")
}
