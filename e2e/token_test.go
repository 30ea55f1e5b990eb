package e2e

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/keyward/keyward/internal/kwtest"
)

func tokenOf(c kwtest.Client, fields M) string {
	c.T.Helper()
	return c.Post("api-keys/self/token", M{}.With(fields)).Is(http.StatusOK).Str("token")
}

// partOf decodes a token's header (0) or its claims (1).
func partOf(t *testing.T, token string, i int) (part M) {
	t.Helper()
	text, err := base64.RawURLEncoding.DecodeString(strings.Split(token, ".")[i])
	check(t, err)
	check(t, json.Unmarshal(text, &part))
	return part
}

func encoded(t *testing.T, part M) string {
	t.Helper()
	text, err := json.Marshal(part)
	check(t, err)
	return base64.RawURLEncoding.EncodeToString(text)
}

func TestTokens(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)

	run("last 15 minutes by default, an hour at most, and never past their key", func(_ *testing.T, o tenant) {
		c := o.caller(M{"ttl_seconds": 5400})
		token := c.Post("api-keys/self/token", nil).Has(M{"expires_at": after(s, 15*time.Minute)}).Str("token")
		c.Post("api-keys/self/token", M{"ttl_seconds": 3600}).Has(M{"expires_at": after(s, time.Hour)})
		for _, ttl := range []int64{3601, 0, -1, 1<<63 - 1} {
			c.Post("api-keys/self/token", M{"ttl_seconds": ttl}).Refused(http.StatusUnprocessableEntity, "ttl_seconds")
		}
		s.Clock.Advance(15*time.Minute - time.Millisecond)
		o.Verdict("VALID", token, asks("files:read")).Has(M{"key.id": c.key.ID})
		s.Clock.Advance(time.Millisecond)
		o.Verdict("EXPIRED", token, asks("files:read"))
		s.Clock.Advance(time.Hour)
		c.Post("api-keys/self/token", M{"ttl_seconds": 3600}).Has(M{"expires_at": c.key.Str("expires_at")})
	})
	run("carry only the API scopes that are valid on all of their resources", func(t *testing.T, o tenant) {
		o.Create("roles", M{"name": "viewer", "scopes": L{"files:read"}})
		o.Create("roles", M{"name": "editor", "scopes": L{"files:read", "files:write", "billing:write", "api_keys:read"}})
		c := o.caller(M{"roles": grants("viewer on projects/p1", "editor on projects/p2")})
		partOf(t, tokenOf(c.Client, nil), 1).Has(t, M{"scope": "files:read", "resources": L{"projects/p1", "projects/p2"}, "org_id": o.ID})
		partOf(t, tokenOf(c.Client, M{"resource": "projects/p2"}), 1).Has(t, M{"scope": "files:read files:write", "resources": L{"projects/p2"}})
		partOf(t, tokenOf(c.Client, M{"scopes": L{"files:write"}}), 1).Has(t, M{"scope": "files:write", "resources": L{"projects/p2"}})
		wide := o.caller(M{"roles": grants("viewer", "editor on projects/p2")})
		partOf(t, tokenOf(wide.Client, nil), 1).Has(t, M{"scope": "files:read", "resources": nil})
	})
	run("may narrow their key, and never widen it", func(_ *testing.T, o tenant) {
		c := o.caller(M{"scopes": L{"files:read", "files:write", "api_keys:read"}, "resources": L{"projects"}})
		token := tokenOf(c.Client, M{"scopes": L{"files:read"}, "resource": "projects/p1"})
		o.Verdict("VALID", token, asks("files:read", "projects/p1/files"))
		o.Verdict("INSUFFICIENT_SCOPE", token, asks("files:write", "projects/p1"))
		o.Verdict("RESOURCE_DENIED", token, asks("files:read", "projects/p2"))
		o.Verdict("RESOURCE_DENIED", token, M{"resource": "projects/p2"})
		o.Verdict("RESOURCE_DENIED", tokenOf(c.Client, M{"scopes": L{}, "resource": "projects/p1"}), M{"resource": "projects/p2"})
		for cause, wider := range map[string]M{
			"files:delete": {"scopes": L{"files:delete"}}, "api_keys:read": {"scopes": L{"api_keys:read"}}, "doors": {"resource": "doors"},
		} {
			c.Post("api-keys/self/token", wider).Refused(http.StatusForbidden, cause)
		}
	})
	run("shrink and die with their key, and do not grow with it", func(_ *testing.T, o tenant) {
		c := o.caller(M{"scopes": L{"files:read"}})
		token := tokenOf(c.Client, nil)
		o.Patch(c.key.Path, M{"scopes": L{"files:write"}}).Is(http.StatusOK)
		o.Verdict("INSUFFICIENT_SCOPE", token, asks("files:read"))
		o.Verdict("INSUFFICIENT_SCOPE", token, asks("files:write"))
		o.Patch(c.key.Path, M{"enabled": false})
		o.Verdict("DISABLED", token, nil)
		o.Delete(c.key.Path)
		o.Verdict("REVOKED", token, nil)
		o.Delete(c.key.Path + "/purge")
		o.Verdict("NOT_FOUND", token, nil)
	})
	run("are for working secret keys with no IP list", func(_ *testing.T, o tenant) {
		for cause, fields := range map[string]M{"allowed_ips": {"allowed_ips": L{"127.0.0.1"}}, "secret": {"type": "public"}, "DISABLED": {"enabled": false}} {
			o.Post(o.NewKey(fields).Path+"/token", nil).Refused(http.StatusConflict, cause)
		}
	})
	run("that Keyward did not sign are refused", func(t *testing.T, o tenant) {
		token := tokenOf(o.caller(M{"scopes": L{"files:read"}}).Client, nil)
		header, claims, parts := partOf(t, token, 0), partOf(t, token, 1), strings.Split(token, ".")
		var published jose.JSONWebKeySet
		check(t, json.Unmarshal([]byte(o.Get("/.well-known/jwks.json").Text), &published))
		publicKey, err := x509.MarshalPKIXPublicKey(published.Key(header.Str("kid"))[0].Key)
		check(t, err)
		anotherKey, err := rsa.GenerateKey(rand.Reader, 2048)
		check(t, err)
		signed := func(algorithm jose.SignatureAlgorithm, key any) string {
			signer, err := jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key},
				new(jose.SignerOptions).WithType("at+jwt").WithHeader("kid", header.Str("kid")))
			check(t, err)
			payload, _ := json.Marshal(claims)
			object, err := signer.Sign(payload)
			check(t, err)
			text, err := object.CompactSerialize()
			check(t, err)
			return text
		}
		for _, bad := range (L{
			encoded(t, header.With(M{"alg": "none"})) + "." + parts[1] + ".",
			signed(jose.HS256, publicKey),
			signed(jose.RS256, anotherKey),
			parts[0] + "." + encoded(t, claims.With(M{"scope": "files:read files:write"})) + "." + parts[2],
			parts[0] + "." + parts[1] + ".",
			"eyJ..",
		}) {
			o.Verdict("NOT_FOUND", bad, nil)
			same(t, "introspection", L{introspect(o.Client, bad).Text}, inactive)
		}
		o.Verdict("VALID", token, nil)
	})
}

func TestATokenOutlivesARestartButNotAChangeOfIssuer(t *testing.T) {
	s := kwtest.InProcess(t, "--base-url", "https://keys.example.com")
	c := s.As(s.NewKey(nil).Value)
	token := tokenOf(c, nil)
	s.Restart()
	s.Verdict("VALID", token, asks("api:read"))
	s.Flags[len(s.Flags)-1] = "https://other.example.com"
	s.Restart()
	s.Verdict("NOT_FOUND", token, asks("api:read"))
	s.Verdict("VALID", tokenOf(c, nil), asks("api:read"))
}

func TestATokenForAnotherAudienceDoesNotOpenTheAPI(t *testing.T) {
	s := kwtest.InProcess(t, "--api-base-url", "https://api.example.com")
	c := s.As(s.NewKey(nil).Value)
	s.Verdict("VALID", tokenOf(c, nil), asks("api:read"))
	token := tokenOf(c, M{"audience": "https://other.example.com"})
	s.Verdict("WRONG_BASE_URL", token, asks("api:read"))
	introspect(s.Client, token).Has(M{"active": true, "aud": "https://other.example.com"})
}

func TestSigningKeysRotateWithOverlap(t *testing.T) {
	s := kwtest.InProcess(t)
	c := s.As(s.NewKey(M{"expires_at": nil}).Value)
	issue := func() (token, kid string) {
		token = tokenOf(c, M{"ttl_seconds": 3600})
		return token, partOf(t, token, 0).Str("kid")
	}
	published := func(want ...string) {
		t.Helper()
		keys := s.As("").Get("/.well-known/jwks.json").Is(http.StatusOK).List("keys")
		same(t, "the JWKS", slices.Sorted(slices.Values(column(keys, "kid"))), slices.Sorted(slices.Values(want))...)
		same(t, "its private parts", column(keys, "d"), make(L, len(want))...)
	}

	early, first := issue()
	s.Post("signing-keys/rotate", nil).Is(http.StatusOK)
	_, second := issue()
	s.Clock.Advance(time.Hour - time.Millisecond)
	published(first, second)
	s.Verdict("VALID", early, nil)
	s.Clock.Advance(time.Millisecond)
	published(second)

	leaked, _ := issue()
	third := s.Post("signing-keys/rotate", M{"grace_seconds": 0}).Is(http.StatusOK).Str("id")
	published(third)
	s.Verdict("NOT_FOUND", leaked, nil)

	// A key that Keyward makes by itself is published before it signs, for those who cache the JWKS.
	s.Clock.Advance(90 * day)
	check(t, s.Inside.Manage.Housekeep(t.Context()))
	fourth := s.All("signing-keys")[0].Str("id")
	published(third, fourth)
	s.Clock.Advance(time.Hour - time.Second)
	late, before := issue()
	s.Clock.Advance(time.Hour - time.Second)
	_, since := issue()
	same(t, "the signers", L{before, since}, third, fourth)
	s.Verdict("VALID", late, nil)
}
