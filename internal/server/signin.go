package server

import (
	"errors"

	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/secret"
)

// SignInConfig is the flags for mail and for OpenID Connect.
type SignInConfig struct {
	MailConfig

	OIDCIssuer       string       `name:"oidc-issuer" placeholder:"URL" help:"The OpenID provider, exactly as it names itself."`
	OIDCClientID     string       `name:"oidc-client-id" placeholder:"ID" help:"Keyward's client id at the provider."`
	OIDCClientSecret secret.Value `name:"oidc-client-secret" placeholder:"SECRET" help:"Keyward's client secret at the provider."`
}

func (c *SignInConfig) checkSignIn() (*mail.Sender, error) {
	if (c.OIDCIssuer == "") != (c.OIDCClientID == "") {
		return nil, errors.New("--oidc-issuer and --oidc-client-id go together; give both")
	}
	if _, err := baseURL("--oidc-issuer", c.OIDCIssuer, ""); err != nil {
		return nil, err
	}
	return c.sender()
}

func (s *Server) startSignIn(c *settings) (err error) {
	if s.Cookies, err = browser.NewCookies(s.Manage); err == nil && c.OIDCIssuer != "" {
		s.OpenID = &browser.OpenID{Cookies: s.Cookies, ClientID: c.OIDCClientID, ClientSecret: c.OIDCClientSecret}
	}
	return err
}
