package manage

import (
	"context"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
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
	if err := g.putOnLetterhead(w, &l); err != nil {
		return "", err
	}
	return g.Mail.Add(w.Ctx, w.Tx, l)
}

// putOnLetterhead makes a letter one from the operator's product, once that has a name.
func (g *Gate) putOnLetterhead(w *Change, l *mailqueue.Letter) error {
	b := &w.State.Settings().Branding
	if name := string(b.Name); name != "" {
		shades, _ := brand.ShadesOf(b.AccentColor)
		l.Letterhead = &mail.Letterhead{
			Name: name, Fill: shades.Fill.String(), OnFill: shades.OnFill.String(),
			Help: strings.TrimPrefix(string(b.SupportURL), "mailto:"),
		}
		if !strings.HasSuffix(l.Subject, name) {
			l.Subject = "[" + name + "] " + l.Subject
		}
	}
	if b.HomeURL == "" || l.URL != g.BaseURL+"/" {
		return nil
	}
	// Whoever comes in through the portal cannot sign in at the dashboard's start page.
	members, err := w.Tx.AllMembers(w.Ctx, store.MemberFilter{OrgID: l.OrgID, Email: access.Optional(l.To)})
	if slices.ContainsFunc(members, func(m *access.Member) bool { return m.NoticesOnly }) {
		l.URL = string(b.HomeURL)
	}
	return err
}

// NewLinkToken makes the secret of a one-time link to a page, and the link.
func (g *Gate) NewLinkToken(path string) (token secret.Value, link string) {
	token = secret.New("kw_tk")
	return token, g.BaseURL + path + "?token=" + token.Reveal()
}
