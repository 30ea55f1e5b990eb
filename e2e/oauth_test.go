package e2e

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"os/exec"
	"regexp"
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
	metadata := s.As("").With("X-Forwarded-Host", "other.example.com").Get(
		"/.well-known/oauth-authorization-server").Has(M{
		"issuer": s.URL, "introspection_endpoint": s.URL + "/oauth/introspect",
		"grant_types_supported": L{"client_credentials"},
	})
	client := func(id, value string, scopes ...string) *clientcredentials.Config {
		return &clientcredentials.Config{
			ClientID: id, ClientSecret: value, Scopes: scopes, TokenURL: metadata.Str("token_endpoint"),
			AuthStyle: oauth2.AuthStyleInHeader,
		}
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
				client(rotated.ID, rotated.Value), client(public.ID, public.Value),
				client(fenced.ID, fenced.Value), client(c.key.ID, tokenOf(c.Client, nil)),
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
	run("introspection describes a usable token as it is now, and says nothing of any other",
		func(t *testing.T, o tenant) {
			c := o.caller(M{"scopes": L{"files:read", "files:write"}, "resources": L{"projects/p1"}})
			token := tokenOf(c.Client, nil)
			verifyKey := o.Create("service-keys", M{"name": "API", "kind": "verify"}).Str("value")
			asker := o.As("").With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("api:"+verifyKey)))
			introspect(asker, token).Has(partOf(t, token, 1).With(M{"active": true, "key_generation": nil}))
			o.Patch(c.key.Path, M{"access": "read_only"}).Is(http.StatusOK)
			for _, credential := range (L{token, c.key.Value}) {
				introspect(asker, credential).Has(M{
					"active": true, "scope": "files:read", "resources": L{"projects/p1"}, "client_id": c.key.ID, "org_id": o.ID,
				})
			}
			o.Delete(c.key.Path)
			for _, unusable := range (L{token, c.key.Value, verifyKey, "", strings.Repeat("x", 100_000)}) {
				same(t, "the answer", L{introspect(asker, unusable).Text}, inactive)
			}
		})
}

const grantForm = "grant_type=client_credentials"

// asBasic is a client that posts forms, with Basic credentials that it does not encode.
func asBasic(s *kwtest.Server, user, password string) kwtest.Client {
	credentials := base64.StdEncoding.EncodeToString([]byte(user + ":" + password))
	return s.As("").With("Content-Type", formType).With("Authorization", "Basic "+credentials)
}

var describable = regexp.MustCompile(`^[ !#-\[\]-~]+$`)

// oauthError checks an answer against RFC 6749, section 5.2.
func oauthError(t *testing.T, answer *kwtest.Answer, status int, code string) {
	t.Helper()
	answer.Is(status).Has(M{"error": code})
	challenge := ""
	if status == http.StatusUnauthorized {
		challenge = `Basic realm="keyward"`
	}
	h := answer.Header
	same(t, "the headers", L{h.Get("Content-Type"), h.Get("Cache-Control"), h.Get("WWW-Authenticate")},
		"application/json", "no-store", challenge)
	if !describable.MatchString(answer.Str("error_description")) {
		t.Errorf("the description is not plain ASCII: %s", answer.Text)
	}
}

func TestTheTokenRouteKeepsToTheRFCs(t *testing.T) {
	const api, other = "https://api.example.com", "https://other.example.com"
	s := kwtest.InProcess(t, "--api-base-url", api)
	key := s.NewKey(nil)
	c := asBasic(s, key.ID, key.Value)

	narrowed := M{"aud": api, "resources": L{"projects/p1"}}
	for form, claims := range map[string]M{
		"resource=" + api: {"aud": api, "resources": nil},
		"resource=" + api + "/&resource=" + api + "/mcp":       {"aud": api, "resources": nil},
		"resource=projects/p1":                                 narrowed,
		"resource=projects/p1&resource=" + api:                 narrowed,
		"resource=urn:example:p1":                              {"aud": api, "resources": L{"urn:example:p1"}},
		"resource=" + other + "&audience=" + other:             {"aud": other},
		"client_id=&client_secret=&scope=&resource=&audience=": {"aud": api, "resources": nil},
		"scope=&scope=api:read&unknown=1&unknown=2":            {"scope": "api:read"},
	} {
		answer := c.Post("/oauth/token", grantForm+"&"+form).Is(http.StatusOK)
		partOf(t, answer.Str("access_token"), 1).Has(t, claims)
		same(t, "the caching", L{answer.Header.Get("Cache-Control"), answer.Header.Get("Pragma")}, "no-store", "no-cache")
	}
	s.Verdict("VALID", c.Post("/oauth/token", grantForm+"&resource="+api+"/").Str("access_token"), asks("api:read"))

	for form, code := range map[string]string{
		"resource=" + other:                         "invalid_target",
		"resource=" + api + "%23part":               "invalid_target",
		"resource=" + api + "&audience=" + other:    "invalid_target",
		"resource=projects/p1&resource=projects/p2": "invalid_target",
		"resource=a/../%22%5C%C3%A9":                "invalid_target",
		"scope=%22caf%C3%A9%5C":                     "invalid_scope",
		"scope=api:read&scope=api:write":            "invalid_request",
		"client_secret=again":                       "invalid_request",
		"scope=%zz":                                 "invalid_request",
	} {
		oauthError(t, c.Post("/oauth/token", grantForm+"&"+form), http.StatusBadRequest, code)
	}
	asJSON := s.As("").Post("/oauth/token", M{"client_id": key.ID, "client_secret": key.Value})
	oauthError(t, asJSON, http.StatusBadRequest, "invalid_request")
	oauthError(t, asBasic(s, key.ID, "%").Post("/oauth/token", grantForm), http.StatusUnauthorized, "invalid_client")

	fenced := s.NewKey(M{"allowed_ips": L{"192.0.2.1"}})
	refusal := asBasic(s, fenced.ID, fenced.Value).Post("/oauth/token", grantForm)
	oauthError(t, refusal, http.StatusBadRequest, "unauthorized_client")
}

func TestIntrospectionKeepsToTheRFC(t *testing.T) {
	s := kwtest.InProcess(t)
	key := s.NewKey(nil)
	const path = "/oauth/introspect"
	form, nobody := "token_type_hint=refresh_token&token="+key.Value, s.As("").With("Content-Type", formType)
	nobody.Post(path, form+"&client_id=api&client_secret="+kwtest.RootKey).Has(M{"active": true})
	asker := asBasic(s, "api", kwtest.RootKey)
	asker.Post(path, form+"&client_secret=").Has(M{"active": true})

	for _, c := range []kwtest.Client{nobody, asBasic(s, "api", "wrong"), asBasic(s, key.ID, key.Value)} {
		oauthError(t, c.Post(path, form), http.StatusUnauthorized, "invalid_client")
	}
	for _, bad := range (L{"token_type_hint=access_token", form + "&token=another", form + "&client_secret=again"}) {
		oauthError(t, asker.Post(path, bad), http.StatusBadRequest, "invalid_request")
	}
	for bearer, want := range map[string]string{"wrong": "invalid_token", key.Value: "insufficient_scope"} {
		answer := s.As(bearer).With("Content-Type", formType).Post(path, form).Is(http.StatusUnauthorized)
		if challenge := answer.Header.Get("WWW-Authenticate"); !strings.HasPrefix(challenge, `Bearer error="`+want) {
			t.Errorf("the challenge is %s, want %s", challenge, want)
		}
	}
}

func TestTheManualsTokenCommandsWorkWithImportedKeys(t *testing.T) {
	kwtest.Tool(t, "curl")
	s := kwtest.InProcess(t)
	commands := strings.Join(kwtest.Blocks(t, "docs/tokens.md", "sh"), "")
	for _, value := range (L{
		"q8+Zr/Jk2mN5+pLw9XcV3bT7yH1dF4s=", "old%41key:with&signs-0123456789", "100%-old-key-0123456789",
	}) {
		s.Post("api-keys/import", []M{{"name": "Imported", "key": value, "scopes": L{"api:read"}}}).Is(http.StatusOK)
		id := s.As(value).Get("api-keys/self").Str("id")
		cmd := exec.CommandContext(t.Context(), "sh", "-ec", commands)
		cmd.Env = append(kwtest.Environ(), "KEYWARD_URL="+s.URL, "ID="+id, "KEY="+value,
			"SERVICE_KEY="+kwtest.RootKey, "no_proxy=127.0.0.1")
		out, err := cmd.Output()
		check(t, err)
		var own, granted, described M
		answers := json.NewDecoder(strings.NewReader(string(out)))
		check(t, errors.Join(answers.Decode(&own), answers.Decode(&granted), answers.Decode(&described)))
		s.Verdict("VALID", own.Str("token"), asks("api:read"))
		s.Verdict("VALID", granted.Str("access_token"), asks("api:read"))
		described.Has(t, M{"active": true, "client_id": id})

		stock := clientcredentials.Config{
			ClientID: id, ClientSecret: value, TokenURL: s.URL + "/oauth/token", AuthStyle: oauth2.AuthStyleInHeader,
		}
		_, err = stock.Token(t.Context())
		check(t, err)
	}
}
