package signin

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// The pages that one-time links lead to. Opening one uses nothing up.
const (
	SetupPath = "/setup"
	LinkPath  = "/sign-in/link"
)

const (
	linkLifetime      = 15 * time.Minute
	setupLinkLifetime = 24 * time.Hour
)

var errBadLink = problem.New(problem.Unauthenticated, "link_invalid",
	"this link has expired or has been used; ask for another")

// OneTimeLink signs one person in, once.
type OneTimeLink struct {
	URL       string      `json:"url"`
	Token     string      `json:"token"`
	ExpiresAt access.Time `json:"expires_at"`
}

func (s *Service) newLink(w *manage.Change, path string, l store.Link) (*OneTimeLink, error) {
	token, link := s.NewLinkToken(path)
	return &OneTimeLink{URL: link, Token: token.Reveal(), ExpiresAt: l.ExpiresAt}, w.Tx.AddLink(w.Ctx, token.Digest(), l)
}

// MintSignInLink is how the operator's own product sends a customer to their keys.
func (s *Service) MintSignInLink(ctx context.Context, c access.Caller, userID string) (*OneTimeLink, error) {
	return manage.Write(ctx, s.Gate, c, access.Need{Operator: true}, func(w *manage.Change) (*OneTimeLink, error) {
		m, err := FindLinkable(w.Actor, userID)
		if err != nil {
			return nil, err
		}
		link, err := s.newLink(w, LinkPath, store.Link{
			PersonID: m.ID, ConfinedTo: m.OrgID, ExpiresAt: w.Now.Add(linkLifetime),
		})
		if err != nil {
			return nil, err
		}
		return link, w.Record(m.Ref(), "mint_sign_in_link", nil, map[string]access.Time{"expires_at": link.ExpiresAt})
	})
}

// ErrOpenIDOnly refuses a link into an organization whose people come from its provider.
var ErrOpenIDOnly = problem.New(problem.Conflict, "openid_required",
	"the organization has an oidc_org_id, so its members can sign in only by OpenID Connect")

// FindLinkable finds a member whom a minted link would let in.
func FindLinkable(a *access.Actor, id string) (*access.Member, error) {
	m, err := a.Tenant.FindPerson(id)
	if err == nil && a.Tenant.OIDCOrgID != "" {
		return nil, ErrOpenIDOnly
	}
	return m, err
}

// CheckLink refuses the token of a sign-in link, or of a set-up link, that would not work. It uses nothing up.
func (s *Service) CheckLink(ctx context.Context, token secret.Value, setup bool) error {
	_, err := findLink(ctx, s.Store.Reader, token, setup, access.At(s.Now()))
	return err
}

func findLink(
	ctx context.Context, r store.Reader, token secret.Value, setup bool, now access.Time,
) (store.Link, error) {
	link, err := r.Link(ctx, token.Digest(), now)
	if err == nil && (link.ExpiresAt == 0 || setup != (link.PersonID == "")) {
		err = errBadLink
	}
	return link, err
}

// SignInWithLink uses up a link, and begins a session.
func (s *Service) SignInWithLink(ctx context.Context, from access.Caller, token secret.Value) (*Session, error) {
	// A guess must not get as far as the store's lock.
	found, err := findLink(ctx, s.Store.Reader, token, false, access.At(s.Now()))
	if err != nil {
		return nil, err
	}
	if err := s.admitSignIn(ctx, found.PersonID, "link:"+found.ConfinedTo); err != nil {
		return nil, err
	}
	return s.signIn(ctx, from, func(w *manage.Change) (store.SessionRow, error) {
		link, err := findLink(w.Ctx, w.Tx.Reader, token, false, w.Now)
		if err != nil {
			return store.SessionRow{}, err
		}
		session := store.SessionRow{PersonID: link.PersonID, Method: ByEmail, ConfinedTo: link.ConfinedTo, Portal: link.Portal}
		if link.Portal != nil {
			session.Method = ByPortal
		} else if link.ConfinedTo != "" {
			session.Method = ByMintedLink
		}
		return session, w.Tx.UseLink(w.Ctx, token.Digest())
	})
}
