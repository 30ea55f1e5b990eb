package api

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// IntrospectionRequest asks about a token or a key (RFC 7662).
type IntrospectionRequest struct {
	Token         string `json:"token"`
	TokenTypeHint string `json:"token_type_hint,omitempty" doc:"Accepted, but not required."`
	ClientID      string `json:"client_id,omitempty" doc:"Any name."`
	ClientSecret  string `json:"client_secret,omitempty" doc:"The service key, unless a header has it."`
}

// Introspection describes a usable token or key. For any other it has only active.
type Introspection struct {
	Active    bool     `json:"active"`
	Scope     *string  `json:"scope,omitempty"`
	ClientID  string   `json:"client_id,omitempty"`
	Subject   string   `json:"sub,omitempty"`
	TokenType string   `json:"token_type,omitempty"`
	Issuer    string   `json:"iss,omitempty"`
	Audience  string   `json:"aud,omitempty"`
	ID        string   `json:"jti,omitempty"`
	IssuedAt  int64    `json:"iat,omitempty"`
	Expiry    int64    `json:"exp,omitempty"`
	OrgID     string   `json:"org_id,omitempty"`
	OwnerID   string   `json:"owner_id,omitempty"`
	Resources []string `json:"resources,omitempty" doc:"The resources on which the scopes apply. If left out, they apply everywhere."`
}

var errNotAnAsker = problem.New(problem.Unauthenticated, "unauthenticated",
	"introspection needs a service key, as the Basic password, as client_secret or as a Bearer token")

func (a *API) introspect(w http.ResponseWriter, r *http.Request) {
	form, unreadable := readOAuthForm(w, r, "token", "client_id", "client_secret")
	client, twice := readOAuthClient(r, form, func(_ string, value secret.Value) bool {
		return a.isServiceKey([]secret.Value{value})
	})
	credentials := door.Carriers{}.Credentials(r.Header)
	asBearer := len(credentials) > 0 && client.secret == ""
	if client.secret != "" {
		credentials = append(credentials, client.secret)
	}
	c, w, err := a.authenticate(w, r, credentials, access.NeedService)
	if err != nil {
		a.refuseAsker(w, err, asBearer)
		return
	}
	if err = cmp.Or(unreadable, twice); err == nil && !form.Has("token") {
		err = problem.Value("token", "is required")
	}
	if err != nil {
		a.oauthFail(w, "invalid_request", err)
		return
	}
	// The client's address, origin and method are not known here, and the asker's are not theirs.
	request := door.Describe(r, nil, "")
	request.Question = access.Question{Credential: secret.Value(given(form, "token")), AnyResource: true}
	request.ListScopes, request.AnyAudience, request.Asker, request.ID = true, true, credentials[0], c.RequestID
	verdict, err := a.Verifier.Verify(r.Context(), request)
	if err != nil {
		a.fail(w, err)
		return
	}
	var out Introspection
	if k := verdict.Key; verdict.Code == access.Valid {
		out = Introspection{
			Active: true, Scope: new(strings.Join(verdict.Scopes, " ")), ClientID: k.ID, Subject: k.ID, TokenType: "Bearer",
			Issuer: a.Verifier.Issuer, Expiry: int64(k.ExpiresAt) / 1000, OrgID: k.OrgID,
			OwnerID: k.OwnerID, Resources: verdict.Resources,
		}
		if claims := verdict.Claims; claims != nil {
			out.Audience, out.ID, out.IssuedAt, out.Expiry = claims.Audience, claims.ID, claims.IssuedAt, claims.Expiry
		}
	}
	door.WriteJSON(w, http.StatusOK, jsonType, out)
}

// refuseAsker answers 401 to a credential that is not enough, too (RFC 7662, section 2.3). A Bearer
// token is refused as on any other route, and a client as on the token route.
func (a *API) refuseAsker(w http.ResponseWriter, err error, asBearer bool) {
	switch {
	case !problem.Is(err, problem.Unauthenticated) && !problem.Is(err, problem.Forbidden):
		a.fail(w, err)
	case asBearer:
		a.fail(w, errNotAnAsker)
	default:
		a.oauthFail(w, "invalid_client", errNotAnAsker)
	}
}
