package signin

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

var guessesPerPerson = access.RateLimit{Limit: 10, WindowSeconds: 15 * 60}

var errWrongPassword = problem.New(problem.Unauthenticated, "unauthenticated",
	"the e-mail address or the password is wrong")

// checkPassword takes as long, and is throttled alike, whether or not there is such a person.
func (s *Service) checkPassword(
	ctx context.Context, c access.Caller, email access.Optional, p *store.Person, password secret.Value,
) error {
	bucket, err := s.Throttle(ctx, c, "password", string(email), guessesPerPerson)
	if err != nil {
		return err
	}
	matches, err := secret.PasswordMatches(ctx, password, cmp.Or(p, new(store.Person)).PasswordHash)
	if err != nil {
		return err
	}
	if !matches {
		return errWrongPassword
	}
	s.Limiter.Clear(ctx, bucket)
	return nil
}

// SignInWithPassword begins a session. from says only where the request came from.
func (s *Service) SignInWithPassword(
	ctx context.Context, from access.Caller, address string, password secret.Value,
) (*Session, error) {
	email, err := requireEmail(address)
	if err != nil {
		return nil, err
	}
	p, err := s.Store.PersonWithEmail(ctx, email)
	if err != nil {
		return nil, err
	}
	if err := s.checkPassword(ctx, from, email, p, password); err != nil {
		return nil, err
	}
	if err := s.admitSignIn(ctx, p.ID, ByPassword); err != nil {
		return nil, err
	}
	return s.signIn(ctx, from, func(w *manage.Change) (store.SessionRow, error) {
		now, err := w.Tx.Person(w.Ctx, p.ID)
		if err == nil && (now == nil || now.PasswordHash != p.PasswordHash) {
			err = errWrongPassword
		}
		return store.SessionRow{PersonID: p.ID, Method: ByPassword}, err
	})
}

// PasswordChange is a person's new password.
type PasswordChange struct {
	CurrentPassword string `json:"current_password,omitempty" doc:"Not needed if you have no password, or within 15 minutes of signing in by an e-mailed link."`
	Password        string `json:"password"`
}

// SetPassword changes the caller's own password, and ends their other sessions.
func (s *Service) SetPassword(ctx context.Context, c access.Caller, in PasswordChange) error {
	session, p, err := s.sessionOf(ctx, s.Store.Reader, c)
	if err != nil {
		return err
	}
	if session.ConfinedTo != "" {
		return errConfined
	}
	if session.AsksPassword {
		err := s.checkPassword(ctx, c, p.Email, p, secret.Value(in.CurrentPassword))
		if problem.Is(err, problem.Unauthenticated) {
			return problem.Value("current_password", "is wrong; if it is forgotten, sign in by an e-mailed link")
		}
		if err != nil {
			return err
		}
	}
	if err := s.pace(ctx, c.Session.ID, changesPerSession); err != nil {
		return err
	}
	hash, err := newPasswordHash(ctx, secret.Value(in.Password))
	if err != nil {
		return err
	}
	return s.Do(ctx, c, access.NeedPerson, func(w *manage.Change) error {
		_, before, err := s.sessionOf(w.Ctx, w.Tx.Reader, c)
		if err != nil {
			return err
		}
		after := *before
		after.PasswordHash = hash
		return savePerson(w, before, &after)
	})
}
