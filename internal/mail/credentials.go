package mail

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"sync/atomic"

	gomail "github.com/wneessen/go-mail"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/keyward/keyward/internal/secret"
)

// OAuthClient gets tokens by OAuth's client credentials, to present by XOAUTH2 in place of a password.
// The zero value, but for a Scope, is none.
type OAuthClient struct {
	TokenURL, ID, Scope string
	Secret              secret.Value
}

var errNoToken = errors.New("could not get a token for the mail server")

// tokens keeps a token until it expires, or a server does not take it.
type tokens struct {
	config clientcredentials.Config
	held   atomic.Pointer[oauth2.Token]
}

// tokens is nil when no client is configured.
func (c OAuthClient) tokens() (*tokens, error) {
	if c.TokenURL == "" && c.ID == "" && c.Secret == "" {
		return nil, nil
	}
	if c.TokenURL == "" || c.ID == "" || c.Secret == "" {
		return nil, errors.New(
			"--smtp-oauth-token-url, --smtp-oauth-client-id and --smtp-oauth-client-secret go together; give all three")
	}
	u, err := url.Parse(c.TokenURL)
	if err != nil || u.Host == "" || u.Scheme != "https" && (u.Scheme != "http" || !isLoopback(u)) {
		return nil, errors.New("--smtp-oauth-token-url must be an address that begins with https://")
	}
	return &tokens{config: clientcredentials.Config{
		TokenURL: c.TokenURL, ClientID: c.ID, ClientSecret: c.Secret.Reveal(), Scopes: []string{c.Scope},
	}}, nil
}

func (t *tokens) get(ctx context.Context) (secret.Value, error) {
	token := t.held.Load()
	if !token.Valid() {
		var err error
		if token, err = t.config.Token(ctx); err != nil {
			if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
				// The rest of its text may quote the request.
				why := secret.Redact(refused.ErrorCode+" "+refused.ErrorDescription, secret.Value(t.config.ClientSecret))
				err = fmt.Errorf("%s %.200q", refused.Response.Status, why)
			}
			return "", fmt.Errorf("%w: %w", errNoToken, err)
		}
		t.held.Store(token)
	}
	return secret.Value(token.AccessToken), nil
}

// credentials returns the options by which one connection authenticates, and the secret among them.
func (s *Sender) credentials(ctx context.Context) (options []gomail.Option, proof secret.Value, err error) {
	mechanism, proof := s.passwordAuth, s.password
	switch {
	case s.tokens != nil:
		mechanism = gomail.WithSMTPAuth(gomail.SMTPAuthXOAUTH2)
		proof, err = s.tokens.get(ctx)
	case s.user == "":
		return nil, "", nil
	}
	return []gomail.Option{mechanism, gomail.WithUsername(s.user), gomail.WithPassword(proof.Reveal())}, proof, err
}
