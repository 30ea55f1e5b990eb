package browser

import (
	"context"
	"crypto/subtle"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// CallbackPath is where the provider sends the browser back to.
const CallbackPath = "/sign-in/callback"

const (
	attemptCookie   = "keyward_openid"
	attemptLifetime = 10 * time.Minute
)

// OpenID signs people in with the code flow, PKCE, state and nonce.
type OpenID struct {
	Cookies      *Cookies
	ClientID     string
	ClientSecret secret.Value

	// provider is found at the first sign-in, so that verdicts never wait for it.
	provider atomic.Pointer[oidc.Provider]
}

// attempt is a sign-in under way. The browser holds it, sealed, so any node can finish it.
type attempt struct {
	State, Nonce, Verifier string
	OrgID, Next            string
	Expires                int64
}

// Begin returns the provider's address to send the browser to. organization is the id or slug of
// the one to sign in to, if that is known, and next is the page to end on.
func (o *OpenID) Begin(w http.ResponseWriter, r *http.Request, organization, next string) (string, error) {
	m := o.Cookies.manage
	config, _, err := o.discover(r.Context())
	if err != nil {
		return "", err
	}
	a := attempt{
		State: secret.Random(32), Nonce: secret.Random(32), Verifier: oauth2.GenerateVerifier(),
		Next: LocalPath(next), Expires: m.Now().Add(attemptLifetime).Unix(),
	}
	if a.OrgID, err = m.SignIn.OIDCOrgID(organization); err != nil {
		return "", err
	}
	options := []oauth2.AuthCodeOption{oidc.Nonce(a.Nonce), oauth2.S256ChallengeOption(a.Verifier)}
	if a.OrgID != "" {
		options = append(options, oauth2.SetAuthURLParam("organization", a.OrgID))
	}
	plain, err := json.Marshal(a)
	if err != nil {
		return "", err
	}
	sealed := base64.RawURLEncoding.EncodeToString(m.Master.Seal(attemptCookie, plain))
	http.SetCookie(w, o.Cookies.cookie(attemptCookie, sealed, attemptLifetime))
	return config.AuthCodeURL(a.State, options...), nil
}

// Finish handles the callback: it sets the session's cookie, and returns the page to go on to.
func (o *OpenID) Finish(w http.ResponseWriter, r *http.Request, from access.Caller) (next string, err error) {
	m, query := o.Cookies.manage, r.URL.Query()
	a, ok := o.attemptOf(r)
	if !ok || subtle.ConstantTimeCompare([]byte(a.State), []byte(query.Get("state"))) != 1 {
		return "", failed("this sign-in did not begin in this browser, or took too long (wrong state)")
	}
	http.SetCookie(w, o.Cookies.cookie(attemptCookie, "", -time.Second))
	if err := m.SignIn.AdmitCallback(r.Context(), from, a.State); err != nil {
		return "", err
	}
	if code := query.Get("error"); code != "" {
		o.log("sign someone in", o.refusal(code, query.Get("error_description")))
		return "", failed(fmt.Sprintf("the identity provider refused the sign-in (%.60q)", code))
	}
	identity, err := o.identify(r.Context(), a, query.Get("code"))
	if err != nil {
		return "", err
	}
	session, err := m.SignIn.SignInWithOpenID(r.Context(), from, identity)
	if err != nil {
		return "", err
	}
	http.SetCookie(w, o.Cookies.Begin(session))
	return a.Next, nil
}

func (o *OpenID) attemptOf(r *http.Request) (a attempt, ok bool) {
	cookie, err := r.Cookie(o.Cookies.name(attemptCookie))
	if err != nil {
		return a, false
	}
	m := o.Cookies.manage
	sealed, _ := base64.RawURLEncoding.DecodeString(cookie.Value) // what does not decode does not open
	plain, err := m.Master.Open(attemptCookie, sealed)
	ok = err == nil && json.Unmarshal(plain, &a) == nil && m.Now().Unix() < a.Expires
	return a, ok
}

func (o *OpenID) identify(ctx context.Context, a attempt, code string) (id signin.OpenIDClaims, err error) {
	config, provider, err := o.discover(ctx)
	if err != nil {
		return id, err
	}
	ctx = oidc.ClientContext(ctx, providerClient)
	tokens, err := config.Exchange(ctx, code, oauth2.VerifierOption(a.Verifier))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The rest of its text may quote the request.
		why := o.refusal(refused.ErrorCode, refused.ErrorDescription, secret.Value(code), secret.Value(a.Verifier))
		err = fmt.Errorf("%s %w", refused.Response.Status, why)
	}
	if err != nil {
		return id, o.broken("exchange the code", err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := provider.Verifier(&oidc.Config{ClientID: o.ClientID}).Verify(ctx, raw)
	if err == nil {
		id, err = identityIn(token, o.ClientID)
	}
	switch {
	case err != nil:
		return id, o.broken("check the ID token", err)
	case token.Nonce != a.Nonce:
		return id, failed("the ID token belongs to another sign-in (wrong nonce)")
	case a.OrgID != "" && id.OrgID != a.OrgID:
		return id, failed("the identity provider signed you in to another organization (wrong org_id)")
	case id.Email != "" && id.EmailVerified || provider.UserInfoEndpoint() == "":
		return id, nil
	}
	// The standard lets a provider keep the address, or whether it is verified, out of the ID token.
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
	if err != nil {
		o.log("read the user's details", err) // an identity that is linked already needs none
	} else if info.Subject == id.Subject && info.Email != "" {
		id.Email, id.EmailVerified = info.Email, info.EmailVerified
	}
	return id, nil
}

// identityIn reads an ID token that has been verified.
func identityIn(token *oidc.IDToken, clientID string) (id signin.OpenIDClaims, err error) {
	var claims struct {
		Email    string `json:"email"`
		Verified any    `json:"email_verified"`
		// DomainVerified is Entra ID's word for it. Without that, a tenant's admin can give a user any address.
		DomainVerified any    `json:"xms_edov"`
		OrgID          string `json:"org_id"`
		IssuedTo       string `json:"azp"`
	}
	if err := token.Claims(&claims); err != nil {
		return id, err
	}
	if len(token.Audience) > 1 && claims.IssuedTo != "" && claims.IssuedTo != clientID {
		return id, errors.New("it was issued to another client (wrong azp)")
	}
	if claims.Verified == nil {
		claims.Verified = claims.DomainVerified
	}
	// Some providers write a boolean as a string.
	verified := claims.Verified == true || claims.Verified == "true" || claims.Verified == "1"
	return signin.OpenIDClaims{
		Subject: token.Subject, Email: claims.Email, EmailVerified: verified, OrgID: claims.OrgID,
	}, nil
}

func (o *OpenID) discover(ctx context.Context) (*oauth2.Config, *oidc.Provider, error) {
	m, provider := o.Cookies.manage, o.provider.Load()
	if provider == nil {
		var err error
		if provider, err = findProvider(ctx, m.SignIn.OIDCIssuer); err != nil {
			return nil, nil, o.broken("reach the identity provider", err)
		}
		o.provider.Store(provider)
	}
	return &oauth2.Config{
		ClientID: o.ClientID, ClientSecret: o.ClientSecret.Reveal(), Endpoint: provider.Endpoint(),
		RedirectURL: m.BaseURL + CallbackPath, Scopes: []string{oidc.ScopeOpenID, "email"},
	}, provider, nil
}

func failed(why string) error {
	return problem.New(problem.Forbidden, "openid_failed", "%s; sign in again", why)
}

// refusal is a provider's own words, fit for the log.
func (o *OpenID) refusal(code, description string, sent ...secret.Value) error {
	return fmt.Errorf("%.60q %.200q", code, secret.Redact(description, append(sent, o.ClientSecret)...))
}

func (o *OpenID) log(what string, err error) {
	o.Cookies.manage.Log.Error("OpenID Connect: could not "+what, "error", secret.Redact(err.Error(), o.ClientSecret))
}

func (o *OpenID) broken(what string, err error) error {
	o.log(what, err)
	return problem.New(problem.BadGateway, "openid_failed",
		"the server could not %s; sign in again, and if that fails, the server's log has the cause", what)
}
