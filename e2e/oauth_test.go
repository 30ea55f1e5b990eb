package e2e

import (
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/keyward/keyward/internal/kwtest"
)

const (
	formType = "application/x-www-form-urlencoded"
	inactive = `{"active":false}` + "\n"
)

func introspect(c kwtest.Client, token string) *kwtest.Answer {
	c.T.Helper()
	return c.With("Content-Type", formType).Post("/oauth/introspect", "token="+url.QueryEscape(token)).Is(http.StatusOK)
}

func TestOAuth(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)
	metadata := s.As("").With("X-Forwarded-Host", "other.example.com").Get("/.well-known/oauth-authorization-server").Has(M{
		"issuer": s.URL, "introspection_endpoint": s.URL + "/oauth/introspect", "grant_types_supported": L{"client_credentials"},
	})
	client := func(id, value string, scopes ...string) *clientcredentials.Config {
		return &clientcredentials.Config{ClientID: id, ClientSecret: value, Scopes: scopes, TokenURL: metadata.Str("token_endpoint"), AuthStyle: oauth2.AuthStyleInHeader}
	}

	run("a stock client gets a token, in either style and for either format of key", func(t *testing.T, o tenant) {
		for _, format := range (L{"standard", "base_url"}) {
			o.setPolicy(M{"key_format": format})
			key := o.NewKey(nil)
			for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
				config := client(key.ID, key.Value, "files:read", "jobs:execute")
				config.AuthStyle = style
				token, err := config.Token(t.Context())
				check(t, err)
				if !token.Valid() || token.Expiry.IsZero() || token.Type() != "Bearer" {
					t.Fatalf("got %+v", token)
				}
				o.Verdict("VALID", token.AccessToken, M{"scopes": config.Scopes})
				o.Verdict("INSUFFICIENT_SCOPE", token.AccessToken, asks("files:write"))
			}
		}
	})
	run("a stock client understands each refusal", func(t *testing.T, o tenant) {
		c, revoked, rotated, public := o.caller(M{"scopes": L{"files:read"}}), o.NewKey(nil), o.NewKey(nil), o.NewKey(M{"type": "public"})
		fenced := o.NewKey(M{"allowed_ips": L{"127.0.0.1"}})
		o.Delete(revoked.Path)
		o.Post(rotated.Path+"/rotate", M{"grace_seconds": 60})
		password := client(c.key.ID, c.key.Value)
		password.EndpointParams = url.Values{"grant_type": {"password"}}
		for want, configs := range map[string][]*clientcredentials.Config{
			"invalid_client": {
				client(c.key.ID, "wrong"), client(c.key.ID, ""), client(revoked.ID, c.key.Value), client(revoked.ID, revoked.Value),
				client("", kwtest.RootKey), client(c.key.ID, kwtest.RootKey),
			},
			"unauthorized_client": {
				client(rotated.ID, rotated.Value), client(public.ID, public.Value), client(fenced.ID, fenced.Value), client(c.key.ID, tokenOf(c.Client, nil)),
			},
			"invalid_scope":          {client(c.key.ID, c.key.Value, "files:write"), client(c.key.ID, c.key.Value, "no:such")},
			"unsupported_grant_type": {password},
		} {
			for i, config := range configs {
				_, err := config.Token(t.Context())
				if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); !ok || refusal.ErrorCode != want {
					t.Errorf("case %d of %s: %v", i, want, err)
				}
			}
		}
	})
	run("introspection describes a usable token as it is now, and says nothing of any other", func(t *testing.T, o tenant) {
		c := o.caller(M{"scopes": L{"files:read", "files:write"}, "resources": L{"projects/p1"}})
		token := tokenOf(c.Client, nil)
		verifyKey := o.Create("service-keys", M{"name": "API", "kind": "verify"}).Str("value")
		asker := o.As("").With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("api:"+verifyKey)))
		introspect(asker, token).Has(partOf(t, token, 1).With(M{"active": true, "key_generation": nil}))
		o.Patch(c.key.Path, M{"access": "read_only"}).Is(http.StatusOK)
		for _, credential := range (L{token, c.key.Value}) {
			introspect(asker, credential).Has(M{"active": true, "scope": "files:read", "resources": L{"projects/p1"}, "client_id": c.key.ID, "org_id": o.ID})
		}
		o.Delete(c.key.Path)
		for _, unusable := range (L{token, c.key.Value, verifyKey, "", strings.Repeat("x", 100_000)}) {
			same(t, "the answer", L{introspect(asker, unusable).Text}, inactive)
		}
	})
}
