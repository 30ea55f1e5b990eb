package hygiene

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/store"
)

const (
	// madeKeysListed is how many of the keys that a leaked key made are named in the mail.
	madeKeysListed = 50
	// leakMailDays is how long the mail is tried.
	leakMailDays = 7
	// preparationTime is how long a key that has made very many others can put off its end.
	preparationTime = 2 * time.Second
)

// leakNotice is what the mail about a leak says, and to whom if the key has no contact.
type leakNotice struct {
	source, outcome string
	// made is nil if the keys that it made could not be counted in time.
	made   *store.MadeKeys
	admins []string
	// rotatedBy and rotatedAt stand in where a release that kept no former secrets did the rotation.
	rotatedBy string
	rotatedAt access.Time
}

// prepare does the slow part of a notice.
func (s *Service) prepare(ctx context.Context, n *leakNotice, l *leaked) (err error) {
	if s.Mail == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), preparationTime)
	defer cancel()
	n.admins = adminContacts(l.tenant)
	if !l.current() && l.RotatedBy == "" {
		if n.rotatedBy, n.rotatedAt, err = s.Store.LastRotation(ctx, l.key.ID); err != nil {
			return err
		}
	}
	made := new(store.MadeKeys)
	if err = s.Store.CountMadeKeys(ctx, made, l.key.ID, access.At(s.Now()), madeKeysListed); err == nil {
		n.made = made
	}
	return err
}

// tell mails a key's contact or, since somebody must hear of a leak, the organization's admins.
func (s *Service) tell(w *manage.Change, l *leaked, n leakNotice) error {
	if s.Mail == nil {
		return nil
	}
	recipients := n.admins
	if to, err := contact(w, &l.key.Key); err != nil {
		return err
	} else if to != "" {
		recipients = []string{to}
	}
	if n.made != nil { // the key could make more until this moment
		if err := w.Tx.CountMadeKeys(w.Ctx, n.made, l.key.ID, w.Now, madeKeysListed); err != nil {
			return err
		}
	}
	letter := mailqueue.Letter{
		Message: mail.Message{
			Subject: "One of your API keys has leaked", Before: n.lines(l, w.Now), Button: "See your keys", URL: s.BaseURL + "/",
		},
		Kind: store.LeakMail, OrgID: l.key.OrgID, KeyID: l.key.ID, ExpiresAt: w.Now.AddDays(leakMailDays),
	}
	for _, letter.To = range recipients {
		if err := s.Post(w, letter); mailqueue.TurnedAway(err) {
			s.Log.Warn("the mail about a leak was not sent", "key", l.key.ID, "error", err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (n leakNotice) lines(l *leaked, now access.Time) []string {
	lines := []string{fmt.Sprintf("The API key “%s” (%s) in “%s” has been reported as leaked. %s",
		l.key.Name, l.key.ID, l.tenant.Name, n.outcome)}
	if l.RotatedBy != "" {
		n.rotatedBy, n.rotatedAt = l.RotatedBy, l.RotatedAt
	}
	if !l.current() && n.rotatedBy != "" {
		lines = append(lines,
			fmt.Sprintf("It was rotated on %s by %s.", n.rotatedAt.UTC().Format(mail.TimeFormat), l.describe(n.rotatedBy)))
	}
	if !l.current() && !l.key.Ended(now) {
		lines = append(lines, "The new value still works. If you did not expect that rotation, revoke the key: "+
			"whoever found the old value may have the new one too.")
	}
	if n.source != "" {
		lines = append(lines, "Whoever reported it gave this source, which has not been checked: "+n.source)
	}
	if n.made == nil {
		return append(lines, "It may have created other keys, which still work. "+
			"Check your list of keys, and revoke any that you do not recognize.")
	}
	if n.made.Count > 0 {
		lines = append(lines, fmt.Sprintf(
			"It made %s that nobody has revoked. Revoke any that you do not know. The latest:",
			english.Plural(n.made.Count, "key", "")))
	}
	for _, k := range n.made.Latest {
		lines = append(lines,
			fmt.Sprintf("• “%s” (%s), created on %s", k.Name, k.ID, k.CreatedAt.UTC().Format(mail.TimeFormat)))
	}
	return lines
}

// describe puts an actor of the record of changes into words.
func (l *leaked) describe(actor string) string {
	switch kind, id, _ := strings.Cut(actor, ":"); {
	case id == l.key.ID:
		return "the key itself"
	case kind == "key":
		return "the API key " + id
	case kind == "user" && reachable(l.tenant.Member(id)):
		return string(l.tenant.Member(id).Email)
	case kind == "user":
		return "the user " + id
	}
	return "the operator"
}
