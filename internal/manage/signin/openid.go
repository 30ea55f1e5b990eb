package signin

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// OpenIDClaims is what the OpenID provider has vouched for.
type OpenIDClaims struct {
	Subject       string `json:"sub"`
	Email         string `json:"email"`
	EmailVerified bool   `json:"email_verified"`
	OrgID         string `json:"org_id"`
}

// SignInWithOpenID begins a session for an identity whose token has been checked.
func (s *Service) SignInWithOpenID(ctx context.Context, from access.Caller, id OpenIDClaims) (*Session, error) {
	if access.CheckText("sub", id.Subject, 255) != nil || id.Subject == "" ||
		access.CheckText("org_id", id.OrgID, access.MaxName) != nil {
		return nil, problem.New(problem.Forbidden, "openid_failed",
			"the identity provider sent a subject or org_id that cannot be stored")
	}
	// Anyone may have an account at the provider, and a stranger must not get as far as the store's lock.
	known, err := s.personBehind(ctx, s.Store.Reader, id)
	if err == nil {
		err = s.admitSignIn(ctx, known.ID, ByOpenID)
	}
	if problem.Is(err, problem.Forbidden) {
		// Some providers show a subject nowhere, and the operator needs it to link the identity by hand.
		s.Log.Warn("OpenID Connect: an identity was refused", "code", problem.From(err).Code, "subject", id.Subject,
			"email", fmt.Sprintf("%.254s", id.Email), "email_verified", id.EmailVerified)
	}
	if err != nil {
		return nil, err
	}
	return s.signIn(ctx, from, func(w *manage.Change) (store.SessionRow, error) {
		p, err := s.personBehind(w.Ctx, w.Tx.Reader, id)
		if err != nil {
			return store.SessionRow{}, err
		}
		if p.OIDCIssuer != s.OIDCIssuer || p.OIDCSubject != id.Subject {
			p.OIDCIssuer, p.OIDCSubject = s.OIDCIssuer, id.Subject
			if err := w.Tx.SavePerson(w.Ctx, p); err != nil {
				return store.SessionRow{}, err
			}
			err = w.As(access.Caller{UserID: p.ID}, nil).Record(access.Ref{Kind: access.KindPerson, ID: p.ID}, "link_identity",
				nil, id)
		}
		return store.SessionRow{PersonID: p.ID, Method: ByOpenID, OIDCOrgID: id.OrgID}, err
	})
}

// personBehind finds the person whom an identity belongs to: by its subject or, only the first time, by
// a verified address.
func (s *Service) personBehind(ctx context.Context, r store.Reader, id OpenIDClaims) (*store.Person, error) {
	if p, err := r.PersonWithSubject(ctx, s.OIDCIssuer, id.Subject); err != nil || p != nil {
		return p, err
	}
	email, _ := ParseEmail(id.Email) // nobody has a malformed one
	const byHand = "or ask the operator to set your oidc_subject to %q"
	if id.Email == "" {
		return nil, problem.New(problem.Forbidden, "email_unverified",
			"the identity provider sent no e-mail address; add one there, "+byHand, id.Subject)
	}
	if !id.EmailVerified {
		return nil, problem.New(problem.Forbidden, "email_unverified",
			"the identity provider has not verified this e-mail address; verify it there, "+byHand, id.Subject)
	}
	p, err := r.PersonWithEmail(ctx, email)
	switch {
	case err != nil:
		return nil, err
	case p == nil:
		return nil, errNoAccess
	case p.OIDCSubject != "":
		return nil, problem.New(problem.Forbidden, "identity_mismatch",
			"this address is linked to another identity; the operator can clear its oidc_subject")
	}
	return p, nil
}

// OIDCOrgID is the provider's id for an organization, or "". Someone who has yet to sign in needs it.
func (s *Service) OIDCOrgID(idOrSlug string) (id string, err error) {
	err = s.Replica.Read(func(state *access.State) {
		if t := state.Tenant(idOrSlug); t != nil {
			id = string(t.OIDCOrgID)
		}
	})
	return id, err
}
