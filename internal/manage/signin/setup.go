package signin

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// NewSetupLink makes a link that sets up a super admin, and voids any earlier one.
func (s *Service) NewSetupLink(w *manage.Change) (secret.Value, error) {
	if err := w.Tx.VoidSetupLinks(w.Ctx); err != nil {
		return "", err
	}
	link, err := s.newLink(w, SetupPath, store.Link{ExpiresAt: w.Now.Add(setupLinkLifetime)})
	return secret.Value(link.URL), err
}

// SetUpSuperAdmin uses up a set-up link: the person with the address becomes a super admin with
// this password, and is signed in.
func (s *Service) SetUpSuperAdmin(
	ctx context.Context, from access.Caller, token secret.Value, address string, password secret.Value,
) (*Session, error) {
	email, err := requireEmail(address)
	if err := cmp.Or(s.CheckLink(ctx, token, true), err); err != nil {
		return nil, err
	}
	hash, err := newPasswordHash(ctx, password)
	if err != nil {
		return nil, err
	}
	return s.signIn(ctx, from, func(w *manage.Change) (none store.SessionRow, err error) {
		if _, err := findLink(w.Ctx, w.Tx.Reader, token, true, w.Now); err != nil {
			return none, err
		}
		before, err := s.FindOrAddPerson(w, email, new(Credentials))
		if err != nil {
			return none, err
		}
		after := *before
		after.PasswordHash = hash
		if err := savePerson(w, before, &after); err != nil {
			return none, err
		}
		return store.SessionRow{PersonID: after.ID, Method: ByPassword}, promote(w, &after)
	})
}
