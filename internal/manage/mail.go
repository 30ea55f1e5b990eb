package manage

import (
	"context"

	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/secret"
)

// Post queues a letter, which goes once the change is in force. An error for which mailqueue.TurnedAway
// holds need not fail the change. With no mail server it does nothing.
func (g *Gate) Post(w *Change, l mailqueue.Letter) error {
	if g.Mail == nil {
		return nil
	}
	_, err := g.enqueue(w, l)
	if err == nil {
		w.Afterwards(func(context.Context) { g.Mail.Wake() })
	}
	return err
}

// PostAndReport is Post for a sender who waits to hear how it went: the receipt is filled in before the
// operation returns. It returns whether the letter was queued.
func (g *Gate) PostAndReport(w *Change, l mailqueue.Letter, receipt *mail.Receipt) (bool, error) {
	if g.Mail == nil {
		*receipt = mail.Receipt{Email: mail.NotConfigured}
		return false, nil
	}
	id, err := g.enqueue(w, l)
	if mailqueue.TurnedAway(err) {
		*receipt = mail.Failure(mail.Throttled)
		return false, nil
	}
	if err != nil {
		return false, err
	}
	w.Afterwards(func(ctx context.Context) { *receipt = g.Mail.Await(ctx, id) })
	return true, nil
}

func (g *Gate) enqueue(w *Change, l mailqueue.Letter) (id string, err error) {
	if l.Link != (secret.Digest{}) {
		if err := g.CheckMaster(w); err != nil {
			return "", err
		}
	}
	return g.Mail.Add(w.Ctx, w.Tx, l)
}

// NewLinkToken makes the secret of a one-time link to a page, and the link.
func (g *Gate) NewLinkToken(path string) (token secret.Value, link string) {
	token = secret.New("kw_tk")
	return token, g.BaseURL + path + "?token=" + token.Reveal()
}
