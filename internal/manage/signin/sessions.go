package signin

import (
	"context"
	"errors"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const sessionLifetime = 12 * time.Hour

// The ways of signing in.
const (
	ByPassword   = "password"
	ByEmail      = "email"
	ByMintedLink = "minted_link"
	ByOpenID     = "openid"
	ByPortal     = "portal"
)

// Session is a sign-in, as its own person sees it.
type Session struct {
	ID         string              `json:"id"`
	UserID     string              `json:"user_id"`
	Email      access.Optional     `json:"email"`
	SuperAdmin bool                `json:"super_admin"`
	Method     string              `json:"method" enum:"password,email,minted_link,openid,portal"`
	ConfinedTo access.Optional     `json:"organization_id" doc:"The only organization that the session may enter, if its link was minted."`
	ExpiresAt  access.Time         `json:"expires_at"`
	Pages      []access.PortalPage `json:"pages,omitempty" nullable:"false" doc:"The only pages that a portal session reaches."`

	// Cookie is set when the session has just begun.
	Cookie secret.Value `json:"-"`
	// AsksPassword is true when setting a password takes the present one.
	AsksPassword bool `json:"-"`
}

func viewSession(s *store.SessionRow, p *store.Person, now access.Time) *Session {
	// An e-mailed link is how a forgotten password is reset.
	resetting := s.Method == ByEmail && now < s.CreatedAt.Add(linkLifetime)
	session := &Session{
		ID: s.ID, UserID: p.ID, Email: p.Email, SuperAdmin: p.SuperAdmin && s.ConfinedTo == "", Method: s.Method,
		ConfinedTo: access.Optional(s.ConfinedTo), ExpiresAt: s.ExpiresAt, AsksPassword: p.PasswordHash != "" && !resetting,
	}
	if s.Portal != nil {
		session.Pages = s.Portal.Pages
	}
	return session
}

var errNoAccess = problem.New(problem.Forbidden, "no_access",
	"this person is not an active member of any organization; ask an admin for an invitation")

// Authenticate fills in the caller behind a session's cookie. It reads the store, so an ended
// session and a lost rank count at once on every node.
func (s *Service) Authenticate(
	ctx context.Context, c access.Caller, cookie secret.Value,
) (access.Caller, *Session, error) {
	now := access.At(s.Now())
	stored, err := s.Store.Session(ctx, cookie.Digest(), now)
	if err != nil {
		return c, nil, err
	}
	p, err := admitPerson(ctx, s.Store.Reader, stored.PersonID)
	if problem.From(err) != nil {
		err = access.ErrUnauthenticated
	}
	if err != nil {
		return c, nil, err
	}
	session := viewSession(&stored, p, now)
	c.UserID = p.ID
	c.Session = access.SessionRights{
		ID: stored.ID, SuperAdmin: session.SuperAdmin, ConfinedTo: stored.ConfinedTo, OIDCOrgID: stored.OIDCOrgID,
		Portal: stored.Portal,
	}
	return c, session, nil
}

func admitPerson(ctx context.Context, r store.Reader, id string) (*store.Person, error) {
	p, err := r.Person(ctx, id)
	if err != nil {
		return nil, err
	}
	if p == nil {
		return nil, errNoAccess
	}
	may, err := r.MaySignIn(ctx, p)
	if err == nil && !may {
		err = errNoAccess
	}
	return p, err
}

// signIn runs prove, which says who has proved to be whom and how, and begins their session.
func (s *Service) signIn(
	ctx context.Context, from access.Caller, prove func(*manage.Change) (store.SessionRow, error),
) (*Session, error) {
	return manage.Write(ctx, s.Gate, manage.OnBehalf(from), access.NeedOperator, func(w *manage.Change) (*Session, error) {
		stored, err := prove(w)
		if err != nil {
			return nil, err
		}
		p, err := admitPerson(w.Ctx, w.Tx.Reader, stored.PersonID)
		if err != nil {
			return nil, err
		}
		stored.ID, stored.CreatedAt, stored.ExpiresAt = secret.NewID("ses"), w.Now, w.Now.Add(sessionLifetime)
		if stored.Portal != nil {
			stored.ExpiresAt = w.Now.Add(portalLifetime)
		}
		session := viewSession(&stored, p, w.Now)
		session.Cookie = secret.New("kw_ck")
		if err := w.Tx.AddSession(w.Ctx, session.Cookie.Digest(), &stored, sessionsPerPerson); err != nil {
			return nil, err
		}
		person := w.As(access.Caller{UserID: p.ID}, w.State.Tenant(stored.ConfinedTo))
		return session, person.Record(access.Ref{Kind: access.KindSession, ID: stored.ID}, "create", nil, session)
	})
}

// GetSession reads the caller's session.
func (s *Service) GetSession(ctx context.Context, c access.Caller) (*Session, error) {
	session, _, err := s.sessionOf(ctx, s.Store.Reader, c)
	return session, err
}

func (s *Service) sessionOf(ctx context.Context, r store.Reader, c access.Caller) (*Session, *store.Person, error) {
	stored, err := r.SessionByID(ctx, c.UserID, c.Session.ID)
	if err != nil {
		return nil, nil, err
	}
	if stored.ID == "" {
		return nil, nil, access.ErrUnauthenticated
	}
	p, err := admitPerson(ctx, r, c.UserID)
	if err != nil {
		return nil, nil, err
	}
	return viewSession(&stored, p, access.At(s.Now())), p, nil
}

// SignOut ends the caller's session.
func (s *Service) SignOut(ctx context.Context, c access.Caller) error {
	return s.Do(ctx, c, access.NeedPerson, func(w *manage.Change) error {
		if err := w.Tx.EndSession(w.Ctx, c.UserID, c.Session.ID); err != nil {
			return err
		}
		return w.Record(access.Ref{Kind: access.KindSession, ID: c.Session.ID}, "delete", nil, nil)
	})
}

// EndOtherSessions signs the caller out everywhere else.
func (s *Service) EndOtherSessions(ctx context.Context, c access.Caller) error {
	if _, err := s.Admit(c, access.NeedPerson); err != nil {
		return err
	}
	if err := s.pace(ctx, c.Session.ID, changesPerSession); err != nil {
		return err
	}
	return s.Do(ctx, c, access.NeedPerson, func(w *manage.Change) error {
		if c.Session.ConfinedTo != "" {
			return errConfined
		}
		if err := w.Tx.EndSignIns(w.Ctx, c.UserID, c.Session.ID); err != nil {
			return err
		}
		return w.Record(access.Ref{Kind: access.KindPerson, ID: c.UserID}, "end_sessions", nil, nil)
	})
}

// EndIfShutOut keeps the sessions of a person with no access left from coming back with it.
func EndIfShutOut(w *manage.Change, personID string) error {
	if _, err := admitPerson(w.Ctx, w.Tx.Reader, personID); !errors.Is(err, errNoAccess) {
		return err
	}
	return w.Tx.EndSignIns(w.Ctx, personID, "")
}

var errConfined = problem.New(problem.Forbidden, "confined_session",
	"a session from the portal or a minted link cannot change how its person signs in; sign in another way")

// DropExpired forgets the sessions and links that have expired.
func (s *Service) DropExpired(ctx context.Context) error {
	for more := true; more && ctx.Err() == nil; {
		err := s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) (err error) {
			more, err = w.Tx.DropExpiredSignIns(w.Ctx, w.Now, manage.Batch)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
