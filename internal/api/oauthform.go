package api

import (
	"cmp"
	"mime"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// readOAuthForm refuses a repeat of the parameters that are named. Others are ignored, as RFC 6749 asks.
func readOAuthForm(w http.ResponseWriter, r *http.Request, once ...string) (url.Values, error) {
	if media, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); media != formType && r.ContentLength != 0 {
		return nil, problem.New(problem.Unreadable, "unreadable", "send the parameters as %s", formType)
	}
	if err := door.ParseForm(w, r); err != nil {
		return nil, err
	}
	for _, name := range once {
		values := slices.DeleteFunc(slices.Clone(r.PostForm[name]), func(value string) bool { return value == "" })
		if len(values) > 1 {
			return nil, problem.New(problem.Unreadable, "unreadable", "give %s once", name)
		}
	}
	return r.PostForm, nil
}

// given is a parameter's value. An empty one is as good as left out (RFC 6749, section 3.2).
func given(form url.Values, name string) string { return cmp.Or(form[name]...) }

// oauthClient is who a request to an OAuth route says that it comes from.
type oauthClient struct {
	id     string
	secret secret.Value
}

// readOAuthClient reads Basic credentials, or else the form's. OAuth clients form-encode a Basic
// password, and curl and many others do not, so one that is known as it stands is not decoded.
func readOAuthClient(r *http.Request, form url.Values, known func(string, secret.Value) bool) (oauthClient, error) {
	user, password, _ := r.BasicAuth()
	user, _ = url.QueryUnescape(user) // no key's id needs encoding
	client := oauthClient{id: cmp.Or(user, given(form, "client_id")), secret: secret.Value(password)}
	decoded, err := url.QueryUnescape(password)
	if err == nil && decoded != password && !known(client.id, client.secret) {
		client.secret = secret.Value(decoded)
	}
	inForm := secret.Value(given(form, "client_secret"))
	if password != "" && inForm != "" {
		return client, problem.Value("client_secret", "send it either as Basic or in the form, not both")
	}
	client.secret = cmp.Or(client.secret, inForm)
	return client, nil
}

// OAuthError is a refusal in the form of RFC 6749, section 5.2.
type OAuthError struct {
	Error       string `json:"error" doc:"Such as invalid_client, invalid_request, invalid_scope or invalid_target."`
	Description string `json:"error_description" doc:"What went wrong and how to fix it, for people to read."`
}

// oauthFail answers with an OAuthError. code is for a refusal that has none of its own.
func (a *API) oauthFail(w http.ResponseWriter, code string, err error) {
	p, h := door.Answer(a.Log, err), w.Header()
	status := http.StatusBadRequest
	h.Del("WWW-Authenticate") // a verdict's challenge is for a Bearer token
	switch {
	case p.Status == http.StatusUnauthorized:
		status, code = p.Status, "invalid_client"
		h.Set("WWW-Authenticate", `Basic realm="keyward"`)
	case p.Status == http.StatusTooManyRequests, p.Status == http.StatusServiceUnavailable:
		status, code = p.Status, "temporarily_unavailable"
		h.Set("Retry-After", cmp.Or(h.Get("Retry-After"), p.GetHeaders().Get("Retry-After"), "1"))
	case p.Field == "scopes":
		code = "invalid_scope"
	case p.Field == "resource", p.Field == "audience":
		code = "invalid_target"
	}
	door.WriteJSON(w, status, jsonType, OAuthError{Error: code, Description: strings.Map(describable, p.Detail)})
}

// describable keeps to what an error_description may hold: printable ASCII, but for " and \.
func describable(r rune) rune {
	switch {
	case r == '"':
		return '\''
	case r == '\\', r < ' ', r > '~':
		return '?'
	}
	return r
}

func (a *API) documentOAuthErrors() {
	for _, path := range []string{tokenPath, introspectPath} {
		failure := a.huma.OpenAPI().Paths[path].Post.Responses["default"]
		failure.Content[jsonType] = &huma.MediaType{Schema: a.schemas().Schema(reflect.TypeFor[OAuthError](), true, "")}
	}
}
