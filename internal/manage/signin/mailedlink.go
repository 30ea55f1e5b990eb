package signin

import (
	"cmp"
	"context"
	"net/url"

	"github.com/keyward/keyward/internal/mail"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

var mailsPerPerson = access.RateLimit{Limit: 5, WindowSeconds: 15 * 60}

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
	go func(ctx context.Context) {
		message, err := manage.Write(ctx, s.Gate, manage.OnBehalf(from), access.NeedOperator,
			func(w *manage.Change) (mail.Message, error) {
				p, err := w.Tx.PersonWithEmail(w.Ctx, email)
				if err == nil {
					p, err = admitPerson(w.Ctx, w.Tx.Reader, cmp.Or(p, new(store.Person)).ID)
				}
				if err != nil {
					return mail.Message{}, err
				}
				return s.signInMessage(w, p.ID, email, next)
			})
		if err == nil {
			s.Send(ctx, message)
		} else if problem.From(err) == nil {
			s.Log.Error("a sign-in link could not be made", "error", err)
		}
	}(context.WithoutCancel(ctx))
	return nil
}

func (s *Service) signInMessage(
	w *manage.Change, personID string, to access.Optional, next string,
) (mail.Message, error) {
	link, err := s.newLink(w, LinkPath, store.Link{PersonID: personID, ExpiresAt: w.Now.Add(linkLifetime)})
	if next != "" {
		link.URL += "&next=" + url.QueryEscape(next)
	}
	return mail.Message{
		To: string(to), Subject: "Sign in to Keyward",
		Before: []string{"Use this link to sign in. Once in, you can also set a new password."},
		Button: "Sign in", URL: link.URL,
		After: []string{
			"The link works once, for 15 minutes. After that, ask for another at " + s.BaseURL + "/sign-in",
			"If you did not expect this mail, you can ignore it.",
		},
	}, err
}
