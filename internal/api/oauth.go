package api

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/token"
)

const (
	formType       = "application/x-www-form-urlencoded"
	tokenPath      = "/oauth/token" //nolint:gosec // an address, not a secret
	introspectPath = "/oauth/introspect"
	jwksPath       = "/.well-known/jwks.json"
)

// OAuthTokenRequest is the client credentials grant (RFC 6749, section 4.4).
type OAuthTokenRequest struct {
	GrantType    string `json:"grant_type" enum:"client_credentials"`
	ClientID     string `json:"client_id,omitempty" doc:"The key's id, here or as the Basic user name."`
	ClientSecret string `json:"client_secret,omitempty" doc:"The key's value, here or as the Basic password."`
	Scope        string `json:"scope,omitempty" doc:"Separated by spaces."`
	Resource     string `json:"resource,omitempty"`
	Audience     string `json:"audience,omitempty"`
}

// OAuthToken is a token as OAuth clients expect it.
type OAuthToken struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type" enum:"Bearer"`
	ExpiresIn   int64  `json:"expires_in"`
	Scope       string `json:"scope"`
}

func (a *API) oauthRoutes() {
	const tag = "Tokens"
	plain[OAuthTokenRequest, OAuthToken](a, route{
		id: "oauthToken", at: "POST " + tokenPath, tag: tag, open: true, media: formType,
		summary: "Get a token by client credentials", notes: "The client is a secret key. Errors are in OAuth's form.",
	}, a.oauthToken)
	plain[IntrospectionRequest, Introspection](a, route{
		id: "introspect", at: "POST " + introspectPath, tag: tag, open: true, need: access.NeedService, media: formType,
		summary: "Ask whether a token or key is usable", notes: "The service key may also be the Basic password.",
	}, a.introspect)
	plain[struct{}, map[string]any](a, route{
		id: "jwks", at: "GET " + jwksPath, tag: tag, open: true, summary: "Read the public keys that verify tokens",
	}, a.jwks)
	plain[struct{}, map[string]any](a, route{
		id: "oauthMetadata", at: "GET /.well-known/oauth-authorization-server", tag: tag, open: true, summary: "Read the OAuth metadata (RFC 8414)",
	}, a.oauthMetadata)
}

func (a *API) oauthToken(w http.ResponseWriter, r *http.Request) {
	form, err := readForm(w, r)
	if err != nil {
		a.oauthFail(w, "invalid_request", err)
		return
	}
	id, value := basicCredentials(r)
	if value != "" && form.Has("client_secret") {
		a.oauthFail(w, "invalid_request", problem.Value("client_secret", "send it either as Basic or in the form, not both"))
		return
	}
	id, value = cmp.Or(id, form.Get("client_id")), cmp.Or(value, secret.Value(form.Get("client_secret")))
	c, w, err := a.authenticate(w, r, []secret.Value{value}, access.NeedCredential)
	if err == nil && (c.KeyID == "" || c.KeyID != id) || problem.Is(err, problem.Unauthenticated) {
		err = problem.New(problem.Unauthenticated, "unauthenticated", "the client id and secret must be the id and value of a working secret key")
	}
	if err != nil {
		a.oauthFail(w, "unauthorized_client", err)
		return
	}
	if grant := form.Get("grant_type"); grant != "client_credentials" {
		code := "unsupported_grant_type"
		if grant == "" {
			code = "invalid_request"
		}
		a.oauthFail(w, code, problem.Value("grant_type", "must be client_credentials"))
		return
	}

	in := keys.TokenRequest{Audience: form.Get("audience")}
	if scope := form.Get("scope"); scope != "" {
		in.Scopes = patch.Set(strings.Fields(scope))
	}
	if resource := form.Get("resource"); resource != "" {
		in.Resource = patch.Set(resource)
	}
	issued, err := a.Manage.Keys.Exchange(r.Context(), c, keys.Self, in)
	if err != nil {
		a.oauthFail(w, "unauthorized_client", err)
		return
	}
	claims := issued.Claims
	door.WriteJSON(w, http.StatusOK, jsonType, OAuthToken{
		AccessToken: issued.Token, TokenType: "Bearer", ExpiresIn: claims.Expiry - claims.IssuedAt, Scope: claims.Scope,
	})
}

// oauthFail answers in the form of RFC 6749, section 5.2. code is for a refusal that has none of its own.
func (a *API) oauthFail(w http.ResponseWriter, code string, err error) {
	p := door.Answer(a.Log, err)
	status := http.StatusBadRequest
	switch {
	case p.Status == http.StatusUnauthorized:
		status, code = p.Status, "invalid_client"
		w.Header().Set("WWW-Authenticate", `Basic realm="keyward"`)
	case p.Status == http.StatusTooManyRequests, p.Status == http.StatusServiceUnavailable:
		status, code = p.Status, "temporarily_unavailable"
	case p.Field == "scopes":
		code = "invalid_scope"
	case p.Field == "resource", p.Field == "audience":
		code = "invalid_target"
	}
	door.WriteJSON(w, status, jsonType, map[string]string{"error": code, "error_description": p.Detail})
}

func readForm(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	if err := door.ParseForm(w, r); err != nil {
		return nil, err
	}
	for _, values := range r.PostForm {
		if len(values) > 1 {
			return nil, problem.New(problem.Unreadable, "unreadable", "give each parameter once")
		}
	}
	return r.PostForm, nil
}

// basicCredentials reads Basic credentials, which OAuth clients form-encode first.
func basicCredentials(r *http.Request) (id string, value secret.Value) {
	user, password, _ := r.BasicAuth()
	id, _ = url.QueryUnescape(user)
	password, _ = url.QueryUnescape(password)
	return id, secret.Value(password)
}

func (a *API) jwks(w http.ResponseWriter, _ *http.Request) {
	keys, err := a.Verifier.SigningKeys()
	if err != nil {
		a.fail(w, err)
		return
	}
	w.Header().Set("Cache-Control", "public, max-age=300")
	w.Header().Set("Access-Control-Allow-Origin", "*")
	door.WriteJSON(w, http.StatusOK, jsonType, token.JWKS(keys))
}

func (a *API) oauthMetadata(w http.ResponseWriter, _ *http.Request) {
	issuer := a.Verifier.Issuer
	w.Header().Set("Access-Control-Allow-Origin", "*")
	door.WriteJSON(w, http.StatusOK, jsonType, map[string]any{
		"issuer": issuer, "token_endpoint": issuer + tokenPath, "introspection_endpoint": issuer + introspectPath, "jwks_uri": issuer + jwksPath,
		"grant_types_supported":                         []string{"client_credentials"},
		"response_types_supported":                      []string{},
		"token_endpoint_auth_methods_supported":         []string{"client_secret_basic", "client_secret_post"},
		"introspection_endpoint_auth_methods_supported": []string{"client_secret_basic", "Bearer"},
	})
}
