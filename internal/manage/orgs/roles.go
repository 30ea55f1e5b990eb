package orgs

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

// NewRole describes a role to create.
type NewRole struct {
	Name   string   `json:"name" example:"operator"`
	Scopes []string `json:"scopes" nullable:"false"`
}

// RoleChanges are the fields of a role that can change.
type RoleChanges struct {
	Name   patch.Field[string]   `json:"name,omitzero" doc:"It never changes."`
	Scopes patch.Field[[]string] `json:"scopes,omitzero"`
}

// CreateRole adds a role of the organization's own.
func (s *Service) CreateRole(ctx context.Context, c access.Caller, in NewRole) (*access.Role, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedScope(access.RolesWrite), func(w *manage.Change) (*access.Role, error) {
		if err := access.CheckPathName("name", in.Name); err != nil {
			return nil, err
		}
		if w.State.Role(w.Tenant, in.Name) != nil {
			return nil, manage.Exists("name", "a role named %s", in.Name)
		}
		if err := w.CheckRoom(access.Census{Roles: 1}); err != nil {
			return nil, err
		}
		role, err := RoleWithScopes(w.Actor, access.Role{OrgID: w.Tenant.ID, Name: in.Name, CreatedAt: w.Now}, in.Scopes)
		if err != nil {
			return nil, err
		}
		return manage.Save(w, w.Tx.SaveRole, "create", nil, role)
	})
}

// UpdateRole changes a role, for every member and key that has it.
func (s *Service) UpdateRole(ctx context.Context, c access.Caller, name string, in RoleChanges) (*access.Role, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedScope(access.RolesWrite), func(w *manage.Change) (*access.Role, error) {
		before, err := ownRole(w.Actor, name)
		if err := cmp.Or(err, patch.CheckFixed("name", in.Name, name)); err != nil {
			return before, err
		}
		if !in.Scopes.Given {
			return before, nil
		}
		after, err := RoleWithScopes(w.Actor, *before, in.Scopes.Value)
		if err != nil {
			return nil, err
		}
		return manage.Save(w, w.Tx.SaveRole, "update", before, after)
	})
}

// RoleWithScopes works out a role with other scopes, and judges it.
func RoleWithScopes(a *access.Actor, role access.Role, names []string) (*access.Role, error) {
	scopes, err := a.State.ParseScopes("scopes", names)
	if err != nil {
		return nil, err
	}
	if err := a.State.CheckPlan(a.Tenant.Organization, "scopes", scopes, role.Scopes); err != nil {
		return nil, err
	}
	role.Scopes = scopes
	return &role, a.MayHandOutRole(&role)
}

// DeleteRole removes a role that nobody has.
func (s *Service) DeleteRole(ctx context.Context, c access.Caller, name string) error {
	return s.Do(ctx, c, access.NeedScope(access.RolesWrite), func(w *manage.Change) error {
		role, err := ownRole(w.Actor, name)
		if err != nil {
			return err
		}
		if err := w.State.CheckRoleUnused(w.Tenant, name); err != nil {
			return err
		}
		return manage.Remove(w, w.Tx.DeleteRole, role)
	})
}

func ownRole(a *access.Actor, name string) (*access.Role, error) {
	role, err := findRole(a, name)
	if err == nil && role.BuiltIn {
		return nil, problem.New(problem.Conflict, "built_in",
			"%s is a built-in role, which cannot be changed or deleted; create one of your own", name)
	}
	return role, err
}

func findRole(a *access.Actor, name string) (*access.Role, error) {
	if role := a.State.Role(a.Tenant, name); role != nil {
		return role, nil
	}
	return nil, problem.Missing("role")
}

// GetRole reads a role.
func (s *Service) GetRole(_ context.Context, c access.Caller, name string) (*access.Role, error) {
	return manage.Read(s.Gate, c, access.NeedScope(access.RolesRead), func(a *access.Actor) (*access.Role, error) {
		return findRole(a, name)
	})
}

// ListRoles lists the organization's own roles, then the built-in ones.
func (s *Service) ListRoles(ctx context.Context, c access.Caller, p paging.Page) (*paging.List[*access.Role], error) {
	builtIn, err := manage.Read(s.Gate, c, access.NeedScope(access.RolesRead),
		func(a *access.Actor) (roles []*access.Role, _ error) {
			for _, name := range slices.Backward(access.BuiltInRoles) {
				roles = append(roles, a.State.Role(a.Tenant, name))
			}
			return roles, nil
		})
	if err != nil {
		return nil, err
	}
	return paging.Fetch(p, func(page paging.Window) (paging.Listed[*access.Role], error) {
		return s.Store.Roles(ctx, builtIn[0].OrgID, builtIn, page)
	}, paging.Same)
}
