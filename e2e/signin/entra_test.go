package signin

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/server"
)

const tenantID = "0a0a0a0a-1b1b-2c2c-3d3d-4e4e4e4e4e4e"

// entra is a provider that behaves as Entra ID documents: its issuer holds the tenant's id, its subjects
// are opaque, and neither its ID token nor its user info has email_verified.
type entra struct {
	url, issuer string
	// user is the claims of whoever signs in next.
	user atomic.Pointer[M]
}

func startEntra(t *testing.T) *entra {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	kwtest.Check(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: jose.JSONWebKey{Key: key, KeyID: "1"}}, nil)
	kwtest.Check(t, err)
	mux := http.NewServeMux()
	provider := httptest.NewServer(mux)
	t.Cleanup(provider.Close)
	e := &entra{url: provider.URL, issuer: provider.URL + "/" + tenantID + "/v2.0"}
	serve := func(pattern string, answer func(*http.Request) (int, any)) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			status, body := answer(r)
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(status)
			_ = json.NewEncoder(w).Encode(body)
		})
	}
	serve("/{tenant}/v2.0/.well-known/openid-configuration", func(r *http.Request) (int, any) {
		issuer := e.issuer
		if r.PathValue("tenant") == "common" {
			issuer = e.url + "/{tenantid}/v2.0"
		}
		return 200, M{
			"issuer": issuer, "authorization_endpoint": e.url + "/authorize", "token_endpoint": e.url + "/token",
			"jwks_uri": e.url + "/keys", "userinfo_endpoint": e.url + "/userinfo", "subject_types_supported": []string{"pairwise"},
			"response_types_supported": []string{"code", "id_token"}, "id_token_signing_alg_values_supported": []string{"RS256"},
		}
	})
	serve("/keys", func(*http.Request) (int, any) {
		return 200, jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public(), KeyID: "1", Use: "sig"}}}
	})
	serve("/userinfo", func(*http.Request) (int, any) {
		return 200, M{"sub": e.user.Load().Get("sub"), "email": e.user.Load().Get("email")}
	})
	mux.HandleFunc("/authorize", func(w http.ResponseWriter, r *http.Request) {
		back := url.Values{"state": {r.FormValue("state")}, "code": {"code-" + r.FormValue("nonce")}}
		http.Redirect(w, r, r.FormValue("redirect_uri")+"?"+back.Encode(), http.StatusFound)
	})
	serve("/token", func(r *http.Request) (int, any) {
		nonce, known := strings.CutPrefix(r.FormValue("code"), "code-")
		if _, basic, _ := r.BasicAuth(); basic+r.FormValue("client_secret") != "the-client-secret" {
			return 401, M{"error": "invalid_client", "error_description": "AADSTS7000215: " + r.FormValue("client_secret")}
		} else if !known {
			return 400, M{"error": "invalid_grant"}
		}
		claims := M{"iss": e.issuer, "aud": "keyward", "tid": tenantID, "nonce": nonce, "exp": time.Now().Add(time.Hour).Unix()}
		token, _ := jwt.Signed(signer).Claims(map[string]any(claims.With(*e.user.Load()))).Serialize()
		return 200, M{"token_type": "Bearer", "access_token": "opaque", "id_token": token}
	})
	return e
}

// signIn goes through the provider as a browser does. It returns the last page, and who is then signed in.
func (e *entra) signIn(t *testing.T, s *kwtest.Server, user M) (page, userID string) {
	t.Helper()
	e.user.Store(&user)
	jar, _ := cookiejar.New(nil)
	get := func(path string) []byte {
		response, err := (&http.Client{Jar: jar}).Get(s.URL + path)
		kwtest.Check(t, err)
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		return body
	}
	page = string(get("/sign-in/openid"))
	var session M
	kwtest.Check(t, json.Unmarshal(get("/api/v1/sessions/current"), &session))
	return page, session.Str("user_id")
}

func (e *entra) flags(clientSecret string) []string {
	return []string{"--oidc-issuer", e.issuer, "--oidc-client-id", "keyward", "--oidc-client-secret", clientSecret}
}

func TestEntraSignsInByAVerifiedDomainOrByASubjectFromTheLog(t *testing.T) {
	e := startEntra(t)
	s := kwtest.InProcess(t, e.flags("the-client-secret")...)
	dana := s.Create("users", M{"email": "dana@example.com", "roles": roles("reader")}).Str("id")
	lee := s.Create("users", M{"email": "lee@example.com", "roles": roles("reader")}).Str("id")

	for name, claims := range map[string]M{
		"no-optional-claim":    {"email": "dana@example.com"},
		"an-unverified-domain": {"email": "dana@example.com", "xms_edov": false},
		"a-contradiction":      {"email": "dana@example.com", "xms_edov": true, "email_verified": false},
		"no-address":           {"preferred_username": "dana@example.com", "xms_edov": true},
	} {
		page, who := e.signIn(t, s, claims.With(M{"sub": name}))
		if who != "" || !strings.Contains(page, name) || !strings.Contains(s.Log.String(), "subject="+name) {
			t.Errorf("with %s, %q is signed in, and the page is %s", name, who, page)
		}
	}
	verified := M{"sub": "dana-at-keyward", "email": "Dana@Example.com", "xms_edov": true}
	if _, who := e.signIn(t, s, verified.With(M{"aud": []string{"keyward", "other"}, "azp": "other"})); who != "" {
		t.Error("another client's token signed in", who)
	}
	if _, who := e.signIn(t, s, verified); who != dana {
		t.Errorf("with a verified domain, %q is signed in", who)
	}
	s.Patch("users/"+lee, M{"oidc_subject": "no-address"}).Is(200)
	if _, who := e.signIn(t, s, M{"sub": "no-address"}); who != lee {
		t.Errorf("with a subject set by hand, %q is signed in", who)
	}
}

func TestAProvidersRefusalIsLoggedAndItsCallsAreThrottled(t *testing.T) {
	e := startEntra(t)
	s := kwtest.InProcess(t, e.flags("a-wrong-secret")...)
	for range 121 {
		e.signIn(t, s, M{"sub": "dana"})
	}
	if log := s.Log.String(); strings.Count(log, "AADSTS7000215") != 120 || strings.Contains(log, "a-wrong-secret") {
		t.Errorf("the log is %.1000s", log)
	}
}

func TestCheckingTheProviderNamesTheCure(t *testing.T) {
	e := startEntra(t)
	for _, c := range []struct{ issuer, clientSecret, cure string }{
		{e.issuer, "the-client-secret", ""},
		{e.issuer, "a-wrong-secret", "--oidc-client-secret"},
		{e.url + "/common/v2.0", "the-client-secret", "every Entra tenant"},
		{e.url + "/example.com/v2.0", "the-client-secret", tenantID},
		{e.url, "the-client-secret", "opens from this machine"},
	} {
		config := server.SignInConfig{OIDCIssuer: c.issuer, OIDCClientID: "keyward", OIDCClientSecret: secret.Value(c.clientSecret)}
		if err := config.CheckOpenID(t.Context()); (err == nil) != (c.cure == "") || !strings.Contains(fmt.Sprint(err), c.cure) {
			t.Errorf("want the cure %q, got %v", c.cure, err)
		}
	}
}
