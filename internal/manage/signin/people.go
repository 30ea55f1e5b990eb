package signin

import (
	"cmp"
	"context"
	"strconv"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// The length of a password, in characters.
const (
	MinPassword = 8
	maxPassword = 256
)

// Credentials are how a person signs in. They hold in every organization, so only the operator sets them.
type Credentials struct {
	Password    patch.Nullable[string] `json:"password,omitzero" doc:"From the operator only. Setting it ends the person's sessions."`
	OIDCSubject patch.Nullable[string] `json:"oidc_subject,omitzero" doc:"From the operator only: the sub claim of the OpenID provider."`

	hash string
}

// AnyGiven reports whether any credential is to be set or cleared.
func (in *Credentials) AnyGiven() bool { return in.Password.Given || in.OIDCSubject.Given }

// HashPassword does the slow part of setting credentials before the store is locked. If the person
// with the address has this very password, their hash is kept.
func (s *Service) HashPassword(ctx context.Context, c access.Caller, email string, in *Credentials) error {
	if !in.AnyGiven() {
		return nil
	}
	if _, err := s.Admit(c, access.NeedOperator); problem.Is(err, problem.Forbidden) && in.Password.Given {
		return manage.OperatorOnly("password")
	} else if problem.Is(err, problem.Forbidden) {
		return manage.OperatorOnly("oidc_subject")
	} else if err != nil || in.Password.Value == nil {
		return err
	}
	password := secret.Value(*in.Password.Value)
	address, _ := ParseEmail(email) // the operation refuses a bad one
	known, err := s.Store.PersonWithEmail(ctx, address)
	if err != nil {
		return err
	}
	if known != nil {
		if same, err := secret.PasswordMatches(ctx, password, known.PasswordHash); err != nil || same {
			in.hash = known.PasswordHash
			return err
		}
	}
	in.hash, err = newPasswordHash(ctx, password)
	return err
}

func newPasswordHash(ctx context.Context, password secret.Value) (string, error) {
	if n := utf8.RuneCountInString(password.Reveal()); n < MinPassword || n > maxPassword {
		return "", problem.Value("password", "must have %d to %d characters", MinPassword, maxPassword)
	}
	return secret.HashPassword(ctx, password)
}

func (s *Service) applyCredentials(w *manage.Change, p store.Person, in *Credentials) (*store.Person, error) {
	if in.Password.Given {
		p.PasswordHash = in.hash
	}
	if !in.OIDCSubject.Given || in.OIDCSubject.OrZero() == p.OIDCSubject {
		return &p, nil
	}
	p.OIDCIssuer, p.OIDCSubject = s.OIDCIssuer, in.OIDCSubject.OrZero()
	if err := access.CheckText("oidc_subject", p.OIDCSubject, 255); err != nil {
		return nil, err
	}
	other, err := w.Tx.PersonWithSubject(w.Ctx, p.OIDCIssuer, p.OIDCSubject)
	if err != nil {
		return nil, err
	}
	if other != nil {
		return nil, manage.Exists("oidc_subject", "a person with this subject")
	}
	return &p, nil
}

// FindOrAddPerson never changes a person who is known: whoever supplied the address and a password
// may not be that person.
func (s *Service) FindOrAddPerson(w *manage.Change, email access.Optional, in *Credentials) (*store.Person, error) {
	known, err := w.Tx.PersonWithEmail(w.Ctx, email)
	if err != nil {
		return nil, err
	}
	if known == nil {
		return s.addPerson(w, email, in)
	}
	p, err := s.applyCredentials(w, *known, in)
	switch {
	case err != nil:
		return nil, err
	case *p != *known:
		return nil, problem.New(problem.Conflict, "already_exists",
			"a person with this address has other credentials; add them without any, and change those with PATCH /users/{id}").At("email")
	}
	return p, nil
}

func (s *Service) addPerson(w *manage.Change, email access.Optional, in *Credentials) (*store.Person, error) {
	id, err := newPersonID(w, email)
	if err != nil {
		return nil, err
	}
	p, err := s.applyCredentials(w, store.Person{ID: id, Email: email, CreatedAt: w.Now}, in)
	if err != nil {
		return nil, err
	}
	// A link that was mailed to an earlier holder of the id must not open this person.
	return p, cmp.Or(w.Tx.EndSignIns(w.Ctx, id, ""), w.Tx.SavePerson(w.Ctx, p))
}

// newPersonID derives an id from the address. With a random one, an admin who added, removed and
// added an address would see the same id twice only if another organization had that person.
func newPersonID(w *manage.Change, email access.Optional) (string, error) {
	if email == "" {
		return secret.NewID("usr"), nil
	}
	salt, err := w.Tx.Salt(w.Ctx)
	if err != nil {
		return "", err
	}
	for attempt := 0; ; attempt++ {
		id := secret.DeriveID("usr", salt, "person "+strconv.Itoa(attempt), secret.Value(email).Digest())
		// It is taken when its holder has moved on to another address.
		holder, err := w.Tx.Person(w.Ctx, id)
		if err != nil {
			return id, err
		}
		if holder == nil {
			return id, nil
		}
	}
}

// ChangePerson gives the person behind a member that member's address, and new credentials.
func (s *Service) ChangePerson(w *manage.Change, m *access.Member, in *Credentials) error {
	if !w.Operator {
		return manage.OperatorOnly("email")
	}
	if m.NoticesOnly && in.AnyGiven() {
		return errPortalOnly
	}
	if m.NoticesOnly {
		return nil
	}
	before, err := w.Tx.Person(w.Ctx, m.ID)
	if err != nil {
		return err
	}
	after, err := s.applyCredentials(w, *before, in)
	if err != nil {
		return err
	}
	after.Email = m.Email
	if after.Email != before.Email {
		if err := spreadEmail(w, m); err != nil {
			return err
		}
	}
	return savePerson(w, before, after)
}

// savePerson stores new credentials, and ends whatever the old ones opened, apart from the caller's session.
func savePerson(w *manage.Change, before, after *store.Person) error {
	if *before == *after {
		return nil
	}
	if err := w.Tx.SavePerson(w.Ctx, after); err != nil {
		return err
	}
	if err := w.Tx.EndSignIns(w.Ctx, after.ID, w.Session.ID); err != nil {
		return err
	}
	changed := map[string]bool{
		"email": after.Email != before.Email, "password": after.PasswordHash != before.PasswordHash,
		"oidc_subject": after.OIDCSubject != before.OIDCSubject,
	}
	return w.Record(access.Ref{Kind: access.KindPerson, ID: after.ID}, "change_credentials", nil, changed)
}

// spreadEmail gives a person's other memberships the address of this one.
func spreadEmail(w *manage.Change, m *access.Member) error {
	other, err := w.Tx.PersonWithEmail(w.Ctx, m.Email)
	if err != nil {
		return err
	}
	if other != nil {
		return manage.Exists("email", "a person with this address")
	}
	memberships, err := w.Tx.AllMembers(w.Ctx, store.MemberFilter{UserID: m.ID})
	if err != nil {
		return err
	}
	for _, before := range memberships {
		if before.OrgID == m.OrgID || before.NoticesOnly {
			continue
		}
		after := *before
		after.Email, after.UpdatedAt = m.Email, w.Now
		if _, err := manage.Save(w.As(w.Caller, w.State.Tenant(before.OrgID)), w.Tx.SaveMember, "update", before,
			&after); err != nil {
			return err
		}
	}
	return nil
}
