package server

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/secret"
)

// SignInConfig is the flags for mail and for OpenID Connect.
type SignInConfig struct {
	MailConfig

	OIDCIssuer       string       `name:"oidc-issuer" placeholder:"URL" help:"The OpenID provider's issuer URL, exactly as the provider writes it."`
	OIDCClientID     string       `name:"oidc-client-id" placeholder:"ID" help:"Keyward's client id at the provider."`
	OIDCClientSecret secret.Value `name:"oidc-client-secret" placeholder:"SECRET" help:"Keyward's client secret at the provider."`
}

// neighbourCheckTime bounds CheckMail and CheckOpenID.
const neighbourCheckTime = 15 * time.Second

func (c *SignInConfig) checkSignIn() (*mail.Sender, error) {
	if err := cmp.Or(c.checkOpenIDFlags(), c.checkLimits()); err != nil {
		return nil, err
	}
	return c.sender()
}

func (c *SignInConfig) checkOpenIDFlags() error {
	if (c.OIDCIssuer == "") != (c.OIDCClientID == "") {
		return errors.New("--oidc-issuer and --oidc-client-id go together; give both")
	}
	_, err := baseURL("--oidc-issuer", c.OIDCIssuer, "")
	return err
}

// CheckOpenID tries the OpenID provider, if there is one, and changes nothing. Its error is one line that
// ends in the cure.
func (c *SignInConfig) CheckOpenID(ctx context.Context) error {
	if err := c.checkOpenIDFlags(); err != nil || c.OIDCIssuer == "" {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, neighbourCheckTime)
	defer cancel()
	return browser.CheckProvider(ctx, c.OIDCIssuer, c.OIDCClientID, c.OIDCClientSecret)
}

func (s *Server) startSignIn(c *settings) (err error) {
	if s.Cookies, err = browser.NewCookies(s.Manage); err == nil && c.OIDCIssuer != "" {
		s.OpenID = &browser.OpenID{Cookies: s.Cookies, ClientID: c.OIDCClientID, ClientSecret: c.OIDCClientSecret}
	}
	return err
}
