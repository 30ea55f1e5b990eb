package signin

import (
	"cmp"
	"context"
	"net/url"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// mailsPerPerson has a window as long as a link lasts: whoever uses it up has sent the person links that work.
var mailsPerPerson = access.RateLimit{Limit: 5, WindowSeconds: int64(linkLifetime / time.Second)}

// requestsUnderWay bounds the work that goes on behind answers already given.
var requestsUnderWay = make(chan struct{}, 32)

// payersTried is how many of a person's organizations are asked for room for a sign-in link.
const payersTried = 10

// RequestSignInLink mails a link to a person, if there is one with the address. Neither its answer
// nor the time that it takes tells whether there is. next is a page to go on to.
func (s *Service) RequestSignInLink(ctx context.Context, from access.Caller, address, next string) error {
	email, err := requireEmail(address)
	if err != nil {
		return err
	}
	if s.Mail == nil {
		return problem.New(problem.Conflict, "mail_not_configured",
			"this server sends no mail; sign in another way, or ask the operator to set --smtp-url")
	}
	if _, err := s.Throttle(ctx, from, "mail", string(email), mailsPerPerson); err != nil {
		return err
	}
	select {
	case requestsUnderWay <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	go func() {
		defer func() { <-requestsUnderWay }()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
		defer cancel()
		if err := s.mailLink(ctx, from, email, next); err != nil && !problem.Is(err, problem.Forbidden) {
			s.Log.Error("a sign-in link could not be made", "error", err)
		}
	}()
	return nil
}

func (s *Service) mailLink(ctx context.Context, from access.Caller, email access.Optional, next string) error {
	// An unknown address must not get as far as the store's lock.
	if _, err := admitAddress(ctx, s.Store.Reader, email); err != nil {
		return err
	}
	return s.Do(ctx, manage.OnBehalf(from), access.NeedOperator, func(w *manage.Change) error {
		p, err := admitAddress(w.Ctx, w.Tx.Reader, email)
		if err != nil {
			return err
		}
		letter := s.signInLetter(w.Now, email, next)
		// An invitation does not count: it lasts far longer, and may be lost.
		if letter.Repeat, err = w.Tx.HasLink(w.Ctx, p.ID, w.Now, w.Now.Add(2*linkLifetime)); err != nil {
			return err
		}
		// A tenant can add anyone, and ask in their name, so an organization pays. Any of the person's will do,
		// so that one of them cannot keep the person out of the others.
		payers, err := w.Tx.OrganizationsOpenTo(w.Ctx, p.ID, payersTried)
		if err != nil {
			return err
		}
		if p.SuperAdmin {
			payers = []string{""}
		}
		for _, letter.OrgID = range payers {
			if err = s.Post(w, letter); !mailqueue.TurnedAway(err) {
				break
			}
		}
		if err != nil {
			return err
		}
		return addLinkOf(w, letter, p.ID)
	})
}

func admitAddress(ctx context.Context, r store.Reader, email access.Optional) (*store.Person, error) {
	p, err := r.PersonWithEmail(ctx, email)
	if err != nil {
		return nil, err
	}
	return admitPerson(ctx, r, cmp.Or(p, new(store.Person)).ID)
}

// signInLetter has a link that works once addLinkOf has stored it.
func (s *Service) signInLetter(now access.Time, to access.Optional, next string) mailqueue.Letter {
	token, link := s.NewLinkToken(LinkPath)
	if next != "" {
		link += "&next=" + url.QueryEscape(next)
	}
	message := mail.Message{
		To: string(to), Subject: "Sign in to " + s.Replica.Peek().Settings().Branding.Product(),
		Before: []string{"Use this link to sign in. You can then set a new password under Account."},
		Button: "Sign in", URL: link,
		After: []string{
			"The link works once, for 15 minutes. After that, ask for another at " + s.BaseURL + "/sign-in",
			"If you did not expect this e-mail, you can ignore it.",
		},
	}
	return mailqueue.Letter{
		Message: message, Kind: store.SignInMail, Link: token.Digest(), ExpiresAt: now.Add(linkLifetime),
	}
}

func addLinkOf(w *manage.Change, l mailqueue.Letter, personID string) error {
	if l.Link == (secret.Digest{}) {
		return nil
	}
	return w.Tx.AddLink(w.Ctx, l.Link, store.Link{PersonID: personID, ExpiresAt: l.ExpiresAt})
}
