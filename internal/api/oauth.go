package api

import (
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
	Resource     string `json:"resource,omitempty" doc:"The API's URL (RFC 8707), or a resource such as projects/p1. Give it twice for both."`
	Audience     string `json:"audience,omitempty"`
}

// OAuthToken is a token as OAuth clients expect it.
type OAuthToken struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type" enum:"Bearer"`
	ExpiresIn   int64  `json:"expires_in"`
	Scope       string `json:"scope"`
}

var errNotAClient = problem.New(problem.Unauthenticated, "unauthenticated",
	"the client id and secret must be the id and value of a working secret key")

func (a *API) oauthRoutes() {
	const tag = "Tokens"
	plain[OAuthTokenRequest, OAuthToken](a, route{
		id: "oauthToken", at: "POST " + tokenPath, tag: tag, open: true, media: formType,
		summary: "Get a token by client credentials", notes: "The client is a secret key. Errors are in OAuth's form.",
	}, a.oauthToken)
	plain[IntrospectionRequest, Introspection](a, route{
		id: "introspect", at: "POST " + introspectPath, tag: tag, open: true, need: access.NeedService, media: formType,
		summary: "Ask whether a token or key is usable",
		notes:   "The service key may also be the Basic password, or client_secret.",
	}, a.introspect)
	plain[struct{}, map[string]any](a, route{
		id: "jwks", at: "GET " + jwksPath, tag: tag, open: true, summary: "Read the public keys that verify tokens",
	}, a.jwks)
	plain[struct{}, map[string]any](a, route{
		id: "oauthMetadata", at: "GET /.well-known/oauth-authorization-server", tag: tag,
		open: true, summary: "Read the OAuth metadata (RFC 8414)",
	}, a.oauthMetadata)
	a.documentOAuthErrors()
}

func (a *API) oauthToken(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Pragma", "no-cache")
	form, err := readOAuthForm(w, r, "grant_type", "client_id", "client_secret", "scope", "audience")
	if err != nil {
		a.oauthFail(w, "invalid_request", err)
		return
	}
	client, err := readOAuthClient(r, form, a.Manage.Keys.IsValueOf)
	if err != nil {
		a.oauthFail(w, "invalid_request", err)
		return
	}
	c, w, err := a.authenticate(w, r, []secret.Value{client.secret}, access.NeedCredential)
	if err == nil && (c.KeyID == "" || c.KeyID != client.id) || problem.Is(err, problem.Unauthenticated) {
		err = errNotAClient
	}
	if err != nil {
		a.oauthFail(w, "unauthorized_client", err)
		return
	}
	if grant := given(form, "grant_type"); grant != "client_credentials" {
		code := "unsupported_grant_type"
		if grant == "" {
			code = "invalid_request"
		}
		a.oauthFail(w, code, problem.Value("grant_type", "must be client_credentials"))
		return
	}
	a.inTurn(w, r, c, func(w http.ResponseWriter, r *http.Request) { a.grantToken(w, r, c, form) })
}

func (a *API) grantToken(w http.ResponseWriter, r *http.Request, c access.Caller, form url.Values) {
	in := keys.TokenRequest{Audience: given(form, "audience")}
	if scope := given(form, "scope"); scope != "" {
		in.Scopes = patch.Set(strings.Fields(scope))
	}
	if err := a.aim(&in, form["resource"]); err != nil {
		a.oauthFail(w, "invalid_target", err)
		return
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

// aim reads the resource parameters. A URL names the audience, as in RFC 8707, and anything else one
// of the key's resources. No resource has an empty segment, so none can be taken for a URL.
func (a *API) aim(in *keys.TokenRequest, resources []string) error {
	for _, resource := range resources {
		switch {
		case resource == "":
		case !strings.Contains(resource, "://"):
			if in.Resource.Given && in.Resource.Value != resource {
				return problem.Value("resource", "name one resource such as projects/p1, or leave it out for all")
			}
			in.Resource = patch.Set(resource)
		case resource == in.Audience && !strings.Contains(resource, "#"):
		case !token.Addresses(resource, a.Verifier.APIBaseURL):
			return problem.Value("resource", "a URL must be %s or lie below it, with no fragment; "+
				"for another API, give audience", a.Verifier.APIBaseURL)
		case in.Audience != "" && in.Audience != a.Verifier.APIBaseURL:
			return problem.Value("resource", "it names another API than audience does, and a token has one; leave one out")
		}
	}
	return nil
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
		"issuer": issuer, "token_endpoint": issuer + tokenPath,
		"introspection_endpoint": issuer + introspectPath, "jwks_uri": issuer + jwksPath,
		"grant_types_supported":                         []string{"client_credentials"},
		"response_types_supported":                      []string{},
		"token_endpoint_auth_methods_supported":         []string{"client_secret_basic", "client_secret_post"},
		"introspection_endpoint_auth_methods_supported": []string{"client_secret_basic", "client_secret_post", "Bearer"},
	})
}
