package formats

import (
	"crypto/sha256"
	"crypto/sha512"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

const password = "a password of the test data"

// keys makes every kind of key and credential, and a trail. It comes first, since it moves the clock.
func (f *filling) keys() {
	t, s := f.t, f.Server
	s.Patch("organizations/default", M{"policy": M{"allow_recoverable": true, "key_prefix": "testdata"}}).Is(200)
	s.Create("organizations", M{
		"slug": "acme", "name": "Äcme", "external_id": "42", "oidc_org_id": "org_42",
		"allowed_scopes": []string{"api:read"}, "rate_limit": M{"limit": 9, "window_seconds": 60}, "policy_locked": true,
	})
	s.Create("scopes", M{"name": "files:read", "description": "Read files", "public": true})
	s.Create("scopes", M{"name": "billing:write", "human_only": true})
	s.Create("roles", M{"name": "clerk", "scopes": []string{"files:read"}})
	s.Create("super-admins", M{"email": "admin@example.com"})
	asker := s.Create("service-keys", M{"name": "Asker", "kind": "verify"}).Str("value")
	dev := M{"email": "dev@example.com", "password": password}
	human := s.Create("users", dev.With(M{"external_id": "7", "roles": []M{{"role": "developer"}}})).Str("id")
	clerk := s.Create("users", M{
		"name": "Robot", "kind": "service", "roles": []M{{"role": "clerk", "resource": "inboxes/7"}},
	}).Str("id")

	owned := s.NewKey(M{
		"owner_id": human, "roles": []M{{"role": "application"}}, "ttl_seconds": 8 * 86400, "metadata": M{"plan": "gold"},
	})
	limited := s.NewKey(M{
		"owner_id": clerk, "access": "read_only", "resources": []string{"inboxes/7/a"}, "expires_at": nil,
		"rate_limit":  M{"limit": 5, "window_seconds": 60},
		"allowed_ips": []string{"203.0.113.0/24"}, "allowed_origins": []string{"https://app.example"},
	})
	kept, revoked := s.NewKey(M{"recoverable": true}), s.NewKey(nil)
	rotated := s.NewKey(M{"roles": []M{{"role": "application"}}})
	disabled, expired := s.NewKey(M{"enabled": false}), s.NewKey(M{"ttl_seconds": 60})
	pending := s.NewKey(M{"deliver_to": human})
	s.Delete(revoked.Path).Is(200)
	const old = "a-key-from-another-system-"
	s.With("Content-Type", "text/csv").Post("api-keys/import", fmt.Sprintf(
		"name,key,hash,hash_format,scopes\nPlain,%s1,,,api:read\n"+
			"SHA-512,,%x,sha512_hex,api:read\nSanctum,,%x,sanctum,api:read\n",
		old, sha512.Sum512([]byte(old+"2")), sha256.Sum256([]byte(old+"3")))).Is(200)
	s.Verdict("VALID", owned.Value, M{
		"scope": "files:read", "resource": "files/1",
		"request": M{"id": "theirs", "method": "GET", "url": "/files?api_key=" + owned.Value},
	})
	s.Verdict("NOT_FOUND", "a stranger", nil)

	s.Clock.Advance(48 * time.Hour)
	kwtest.Check(t, s.Inside.Manage.Hygiene.RemindOwners(t.Context()))
	for range 103 {
		s.Verdict("REVOKED", revoked.Value, nil)
	}
	s.Get("usage").Is(200) // what came before is rolled up, and what follows is not
	outcome := M{"event_id": s.Verify(kept.Value, nil).Str("event_id"), "status": 418}
	s.Post("verify/outcomes", M{"items": []M{outcome}}).Is(200)
	fresh := s.Post(rotated.Path+"/rotate", M{"grace_seconds": 60}).Is(200).Str("value")
	public := s.As(owned.Value).Create("api-keys/public", M{}).Str("value")
	link := s.As(fresh).Create("api-keys/links", M{
		"url": "https://api.example/a", "resource": "a", "ttl_seconds": 60,
	}).Str("value")
	token := s.Post(kept.Path+"/token", nil).Is(200).Str("token")
	s.Post("signing-keys/rotate", nil).Is(200)
	cookie := s.SignIn(dev).Header.Get("Cookie")
	signIn := s.Create("users/"+human+"/sign-in-link", nil).Str("token")
	_, delivery, _ := strings.Cut(pending.Str("delivery.url"), "token=")

	verdict := func(code, key string, question M) call {
		c := asking(key, question, code)
		c.Key = asker
		return c
	}
	inbox := M{
		"scope": "files:read", "resource": "inboxes/7/a",
		"request": M{"ip": "203.0.113.7", "origin": "https://app.example"},
	}
	f.read("default",
		"organizations", "scopes", "roles", "users", "super-admins", "service-keys", "/.well-known/jwks.json",
		"api-keys", "api-keys?type=link", "api-keys?q=sanct",
		"audit/requests?limit=8", "audit/requests?key_id="+owned.ID, "audit/requests?request_id=theirs",
		"audit/requests?unattributed=true", "audit/changes", "usage", "usage?key_id="+revoked.ID, owned.Path+"/hygiene",
	)
	f.use([]call{
		verdict("VALID", limited.Value, inbox), verdict("IP_DENIED", limited.Value, inbox.With(M{"request": M{}})),
		verdict("VALID", rotated.Value, nil), verdict("VALID", fresh, nil), verdict("VALID", token, nil),
		verdict("VALID", public, M{"scope": "files:read"}),
		verdict("VALID", link, M{"scope": "files:read", "resource": "a"}),
		verdict("VALID", old+"1", nil), verdict("VALID", old+"2", nil), verdict("VALID", "9|"+old+"3", nil),
		verdict("REVOKED", revoked.Value, nil), verdict("DISABLED", disabled.Value, nil),
		verdict("EXPIRED", expired.Value, nil),
		{Method: http.MethodGet, Path: kept.Path + "?with_value=true", Status: 200, Answer: M{"value": kept.Value}},
		{Method: http.MethodPost, Path: kept.Path + "/token", Status: 200, Answer: M{}},
		{
			Method: http.MethodPost, Path: "deliveries/reveal", Cookie: cookie, Body: M{"token": delivery},
			Status: 200, Answer: M{"status": "active"},
		},
		{Method: http.MethodPost, Path: "sessions", Cookie: "none=", Body: M{"token": signIn}, Status: 201, Answer: M{}},
		{Method: http.MethodPost, Path: "sessions", Cookie: "none=", Body: dev, Status: 201, Answer: M{}},
	}...)
}
