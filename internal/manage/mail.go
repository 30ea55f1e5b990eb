package manage

import (
	"context"

	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/secret"
)

// Send mails a message, and says how that went. It can take seconds, so it is never called in a change.
func (g *Gate) Send(ctx context.Context, m mail.Message) mail.SendStatus {
	if g.Mail == nil {
		return mail.NotConfigured
	}
	if err := g.Mail.Send(context.WithoutCancel(ctx), m); err != nil {
		// A server that refuses a message may quote its link.
		g.Log.Error("a mail was not sent", "error", secret.Redact(err.Error()))
		return mail.Failed
	}
	return mail.Sent
}

// NewLinkToken makes the secret of a one-time link to a page, and the link.
func (g *Gate) NewLinkToken(path string) (token secret.Value, link string) {
	token = secret.New("kw_tk")
	return token, g.BaseURL + path + "?token=" + token.Reveal()
}
