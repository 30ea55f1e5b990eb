package signin

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// SuperAdmin is a person who may do anything in every organization.
type SuperAdmin struct {
	ID    string          `json:"id"`
	Email access.Optional `json:"email"`
}

func viewSuperAdmin(p *store.Person) *SuperAdmin { return &SuperAdmin{ID: p.ID, Email: p.Email} }

// Outsider tells a member of an organization about a person in its records who is not one: whether they are a
// super admin and, to the operator alone, their address. One who is no longer known is neither.
func (s *Service) Outsider(ctx context.Context, c access.Caller, id string) (who store.Person, err error) {
	isOperator, err := manage.Read(s.Gate, c, access.NeedCredential, func(a *access.Actor) (bool, error) {
		return a.Operator, nil
	})
	if err != nil {
		return who, err
	}
	p, err := s.Store.Person(ctx, id)
	if p == nil {
		return who, err
	}
	who.SuperAdmin = p.SuperAdmin
	if isOperator {
		who.Email = p.Email
	}
	return who, nil
}

// NewSuperAdmin names a person, known or new.
type NewSuperAdmin struct {
	Email string `json:"email"`
	Credentials
}

// CreateSuperAdmin makes a person a super admin.
func (s *Service) CreateSuperAdmin(ctx context.Context, c access.Caller, in NewSuperAdmin) (*SuperAdmin, error) {
	if err := s.HashPassword(ctx, c, in.Email, &in.Credentials); err != nil {
		return nil, err
	}
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*SuperAdmin, error) {
		email, err := requireEmail(in.Email)
		if err != nil {
			return nil, err
		}
		p, err := s.FindOrAddPerson(w, email, &in.Credentials)
		if err != nil {
			return nil, err
		}
		if p.SuperAdmin {
			return nil, manage.Exists("email", "a super admin with this address")
		}
		return viewSuperAdmin(p), promote(w, p)
	})
}

func promote(w *manage.Change, p *store.Person) error {
	p.SuperAdmin = true
	if err := w.Tx.SavePerson(w.Ctx, p); err != nil {
		return err
	}
	if err := w.Tx.VoidSetupLinks(w.Ctx); err != nil {
		return err
	}
	return w.Record(access.Ref{Kind: access.KindSuperAdmin, ID: p.ID}, "create", nil, viewSuperAdmin(p))
}

// ListSuperAdmins lists the super admins.
func (s *Service) ListSuperAdmins(
	ctx context.Context, c access.Caller, p paging.Page,
) (*paging.List[*SuperAdmin], error) {
	if _, err := s.Admit(c, access.NeedOperator); err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*store.Person], error) {
		return s.Store.SuperAdmins(ctx, page)
	}, viewSuperAdmin)
}

// DeleteSuperAdmin takes the rank away. The person keeps their memberships.
func (s *Service) DeleteSuperAdmin(ctx context.Context, c access.Caller, id string) error {
	return s.Do(ctx, c, access.NeedOperator, func(w *manage.Change) error {
		p, err := w.Tx.Person(w.Ctx, id)
		if err != nil {
			return err
		}
		if p == nil || !p.SuperAdmin {
			return problem.MissingBy("super admin", "id")
		}
		all, err := w.Tx.SuperAdmins(w.Ctx, paging.Window{Limit: 2})
		if err != nil {
			return err
		}
		if len(all.Items) < 2 {
			return problem.New(problem.Conflict, "last_super_admin", "this is the last super admin; add another first")
		}
		p.SuperAdmin = false
		if err := w.Tx.SavePerson(w.Ctx, p); err != nil {
			return err
		}
		if err := w.Tx.DropPersonIfIdle(w.Ctx, id); err != nil {
			return err
		}
		return w.Record(access.Ref{Kind: access.KindSuperAdmin, ID: id}, "delete", viewSuperAdmin(p), nil)
	})
}
