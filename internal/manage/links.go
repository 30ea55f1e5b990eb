package manage

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// The pages that one-time links lead to. Opening one uses nothing up.
const (
	SetupPath      = "/setup"
	SignInLinkPath = "/sign-in/link"
	RevealPath     = "/reveal"
)

const (
	linkLifetime      = 15 * time.Minute
	setupLinkLifetime = 24 * time.Hour
)

var errBadLink = problem.New(problem.Unauthenticated, "link_invalid", "this link has expired or has been used; ask for another")

// SignInLink signs one person in, once.
type SignInLink struct {
	URL       string      `json:"url"`
	Token     string      `json:"token"`
	ExpiresAt access.Time `json:"expires_at"`
}

// newToken makes the secret of a one-time link, and the link.
func (s *Service) newToken(path string) (token secret.Value, link string) {
	token = secret.New("kw_tk")
	return token, s.BaseURL + path + "?token=" + token.Reveal()
}

func (s *Service) newLink(w *change, path string, l store.Link) (*SignInLink, error) {
	token, link := s.newToken(path)
	return &SignInLink{URL: link, Token: token.Reveal(), ExpiresAt: l.ExpiresAt}, w.tx.AddLink(w.ctx, token.Digest(), l)
}

// newSetupLink makes a link that sets up a super admin, and voids any earlier one.
func (s *Service) newSetupLink(w *change) (secret.Value, error) {
	if err := w.tx.VoidSetupLinks(w.ctx); err != nil {
		return "", err
	}
	link, err := s.newLink(w, SetupPath, store.Link{ExpiresAt: w.Now.Add(setupLinkLifetime)})
	return secret.Value(link.URL), err
}

// MintSignInLink is how the operator's own product sends a customer to their keys.
func (s *Service) MintSignInLink(ctx context.Context, c access.Caller, userID string) (*SignInLink, error) {
	return write(ctx, s, c, access.Need{Operator: true}, func(w *change) (*SignInLink, error) {
		m, err := findLinkable(w.Actor, userID)
		if err != nil {
			return nil, err
		}
		link, err := s.newLink(w, SignInLinkPath, store.Link{PersonID: m.ID, ConfinedTo: m.OrgID, ExpiresAt: w.Now.Add(linkLifetime)})
		if err != nil {
			return nil, err
		}
		return link, w.record(m.Ref(), "mint_sign_in_link", nil, map[string]access.Time{"expires_at": link.ExpiresAt})
	})
}

// findLinkable finds a member whom a minted link would let in.
func findLinkable(a *access.Actor, id string) (*access.Member, error) {
	m, err := a.Tenant.FindPerson(id)
	if err == nil && a.Tenant.OIDCOrgID != "" {
		return nil, problem.New(problem.Conflict, "openid_required", "the organization has an oidc_org_id, so its members enter by OpenID Connect only")
	}
	return m, err
}

// findInvitable finds a member who can be mailed a link.
func findInvitable(a *access.Actor, id string) (*access.Member, error) {
	m, err := a.Tenant.FindPerson(id)
	if err == nil && m.Email == "" {
		return nil, problem.New(problem.Conflict, "no_email", "the member has no e-mail address; the operator can set one")
	}
	return m, err
}

// Invitation says whether a mail went out.
type Invitation struct {
	Email MailStatus `json:"email" enum:"sent,failed,not_configured"`
}

// InviteUser mails a member a link to sign in. The caller never sees that link.
func (s *Service) InviteUser(ctx context.Context, c access.Caller, userID string) (*Invitation, error) {
	var message mail.Message
	err := s.do(ctx, c, access.NeedScope(access.UsersWrite), func(w *change) error {
		m, err := findInvitable(w.Actor, userID)
		if err != nil {
			return err
		}
		if _, err := s.throttle(ctx, c, "invite", m.OrgID+m.ID, mailsPerPerson); err != nil || s.Mail == nil {
			return err
		}
		if message, err = s.signInMessage(w, m.ID, m.Email, ""); err != nil {
			return err
		}
		message.Subject = "You have been invited to " + w.Tenant.Name
		message.Before = []string{fmt.Sprintf("You have been added to %s, where you can manage API keys.", w.Tenant.Name)}
		if w.Tenant.OIDCOrgID != "" {
			message.URL, message.After = s.BaseURL+"/sign-in?organization="+w.Tenant.Slug, nil
		}
		return w.record(m.Ref(), "invite", nil, nil)
	})
	if err != nil {
		return nil, err
	}
	return &Invitation{s.send(ctx, message)}, nil
}

// RequestSignInLink mails a link to a person, if there is one with the address. Neither its answer
// nor the time that it takes tells whether there is. next is a page to go on to.
func (s *Service) RequestSignInLink(ctx context.Context, from access.Caller, address, next string) error {
	email, err := requireEmail(address)
	if err != nil {
		return err
	}
	if s.Mail == nil {
		return problem.New(problem.Conflict, "mail_not_configured", "this server sends no mail; sign in another way, or ask the operator to set --smtp-url")
	}
	if _, err := s.throttle(ctx, from, "mail", string(email), mailsPerPerson); err != nil {
		return err
	}
	go func(ctx context.Context) {
		message, err := write(ctx, s, onBehalf(from), access.NeedOperator, func(w *change) (mail.Message, error) {
			p, err := w.tx.PersonWithEmail(w.ctx, email)
			if err == nil {
				p, err = admitPerson(w.ctx, w.tx.Reader, cmp.Or(p, new(store.Person)).ID)
			}
			if err != nil {
				return mail.Message{}, err
			}
			return s.signInMessage(w, p.ID, email, next)
		})
		if err == nil {
			s.send(ctx, message)
		} else if problem.From(err) == nil {
			s.Log.Error("a sign-in link could not be made", "error", err)
		}
	}(context.WithoutCancel(ctx))
	return nil
}

func (s *Service) signInMessage(w *change, personID string, to access.Optional, next string) (mail.Message, error) {
	link, err := s.newLink(w, SignInLinkPath, store.Link{PersonID: personID, ExpiresAt: w.Now.Add(linkLifetime)})
	if next != "" {
		link.URL += "&next=" + url.QueryEscape(next)
	}
	return mail.Message{
		To: string(to), Subject: "Sign in to Keyward", Before: []string{"Use this link to sign in. Once in, you can also set a new password."},
		Button: "Sign in", URL: link.URL,
		After: []string{
			"The link works once, for 15 minutes. After that, ask for another at " + s.BaseURL + "/sign-in",
			"If you did not expect this mail, you can ignore it.",
		},
	}, err
}

// CheckLink refuses the token of a sign-in link, or of a set-up link, that would not work. It uses nothing up.
func (s *Service) CheckLink(ctx context.Context, token secret.Value, setup bool) error {
	_, err := findLink(ctx, s.Store.Reader, token, setup, access.At(s.Now()))
	return err
}

func findLink(ctx context.Context, r store.Reader, token secret.Value, setup bool, now access.Time) (store.Link, error) {
	link, err := r.Link(ctx, token.Digest(), now)
	if err == nil && (link.ExpiresAt == 0 || setup != (link.PersonID == "")) {
		err = errBadLink
	}
	return link, err
}

// SignInWithLink uses up a link, and begins a session.
func (s *Service) SignInWithLink(ctx context.Context, from access.Caller, token secret.Value) (*Session, error) {
	// A guess must not get as far as the store's lock.
	if err := s.CheckLink(ctx, token, false); err != nil {
		return nil, err
	}
	return s.signIn(ctx, from, func(w *change) (store.SessionRow, error) {
		link, err := findLink(w.ctx, w.tx.Reader, token, false, w.Now)
		if err != nil {
			return store.SessionRow{}, err
		}
		session := store.SessionRow{PersonID: link.PersonID, Method: ByEmail, ConfinedTo: link.ConfinedTo}
		if link.ConfinedTo != "" {
			session.Method = ByMintedLink
		}
		return session, w.tx.UseLink(w.ctx, token.Digest())
	})
}

// SetUpSuperAdmin uses up a set-up link: the person with the address becomes a super admin with
// this password, and is signed in.
func (s *Service) SetUpSuperAdmin(ctx context.Context, from access.Caller, token secret.Value, address string, password secret.Value) (*Session, error) {
	email, err := requireEmail(address)
	if err := cmp.Or(s.CheckLink(ctx, token, true), err); err != nil {
		return nil, err
	}
	hash, err := newPasswordHash(ctx, password)
	if err != nil {
		return nil, err
	}
	return s.signIn(ctx, from, func(w *change) (none store.SessionRow, err error) {
		if _, err := findLink(w.ctx, w.tx.Reader, token, true, w.Now); err != nil {
			return none, err
		}
		before, err := s.findOrAddPerson(w, email, new(Credentials))
		if err != nil {
			return none, err
		}
		after := *before
		after.PasswordHash = hash
		if err := w.savePerson(before, &after); err != nil {
			return none, err
		}
		return store.SessionRow{PersonID: after.ID, Method: ByPassword}, w.promote(&after)
	})
}
