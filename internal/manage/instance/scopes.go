package instance

import (
	"cmp"
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

// ScopeChanges are the fields of a scope that can change.
type ScopeChanges struct {
	Name        patch.Field[string]           `json:"name,omitzero" doc:"It never changes."`
	Kind        patch.Field[access.ScopeKind] `json:"kind,omitzero" enum:"read,write,delete,execute" doc:"By default the last part of the name if that is a kind, else write."`
	Description patch.Field[string]           `json:"description,omitzero"`
	Public      patch.Field[bool]             `json:"public,omitzero" doc:"Public keys may hold it. Only for the kinds read and execute."`
	HumanOnly   patch.Field[bool]             `json:"human_only,omitzero" doc:"No key ever holds it."`
}

// NewScope describes a scope to add to the catalog.
type NewScope struct {
	Name string `json:"name" example:"projects:read"`
	ScopeChanges
}

// Apply works out a scope after the changes, and judges it.
func (in ScopeChanges) Apply(sc access.Scope) (*access.Scope, error) {
	in.Kind.Assign(&sc.Kind)
	in.Description.Assign(&sc.Description)
	in.Public.Assign(&sc.Public)
	in.HumanOnly.Assign(&sc.HumanOnly)
	return &sc, sc.Check()
}

// CreateScope adds a scope to the catalog.
func (s *Service) CreateScope(ctx context.Context, c access.Caller, in NewScope) (*access.Scope, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Scope, error) {
		return createScope(w, in)
	})
}

func createScope(w *manage.Change, in NewScope) (*access.Scope, error) {
	sc, err := in.Apply(access.Scope{Name: in.Name, Kind: access.KindOf(in.Name), CreatedAt: w.Now})
	if err != nil {
		return nil, err
	}
	if w.State.Scope(sc.Name) != nil {
		return nil, manage.Exists("name", "a scope named %s", sc.Name)
	}
	return manage.Save(w, w.Tx.SaveScope, "create", nil, sc)
}

// ListScopes lists the catalog, which holds the API scopes only.
func (s *Service) ListScopes(ctx context.Context, c access.Caller, p paging.Page) (*paging.List[*access.Scope], error) {
	if _, err := s.Admit(c, access.NeedCredential); err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.Scope], error) {
		return s.Store.Scopes(ctx, page)
	}, paging.Same)
}

// UpdateScope changes a scope, for every key at once.
func (s *Service) UpdateScope(
	ctx context.Context, c access.Caller, name string, in ScopeChanges,
) (*access.Scope, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Scope, error) {
		before, err := apiScope(w.Actor, name)
		if err := cmp.Or(err, patch.CheckFixed("name", in.Name, name)); err != nil {
			return nil, err
		}
		after, err := in.Apply(*before)
		if err != nil {
			return nil, err
		}
		return manage.Save(w, w.Tx.SaveScope, "update", before, after)
	})
}

// DeleteScope removes a scope that nothing names.
func (s *Service) DeleteScope(ctx context.Context, c access.Caller, name string) error {
	return s.Do(ctx, c, access.NeedOperator, func(w *manage.Change) error {
		sc, err := apiScope(w.Actor, name)
		if err != nil {
			return err
		}
		if err := w.State.CheckScopeUnused(name); err != nil {
			return err
		}
		return manage.Remove(w, w.Tx.DeleteScope, sc)
	})
}

func apiScope(a *access.Actor, name string) (*access.Scope, error) {
	sc := a.State.Scope(name)
	switch {
	case sc == nil:
		return nil, problem.MissingBy("scope", "name")
	case sc.Management():
		return nil, problem.New(problem.Conflict, "built_in",
			"%s is a management scope, which cannot be changed or deleted", name)
	}
	return sc, nil
}

// APIScopes lists the whole catalog by name.
func (s *Service) APIScopes(c access.Caller) ([]*access.Scope, error) {
	return manage.Read(s.Gate, c, access.NeedCredential, func(a *access.Actor) ([]*access.Scope, error) {
		return slices.DeleteFunc(a.State.Scopes(), (*access.Scope).Management), nil
	})
}
