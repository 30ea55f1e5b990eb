package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

const rolesPath = "roles"

// Role is a named set of scopes.
type Role struct {
	Name      string    `json:"name"`
	Scopes    []string  `json:"scopes"`
	BuiltIn   bool      `json:"built_in"`
	CreatedAt time.Time `json:"created_at"`
}

// NewRole is the input of CreateRole.
type NewRole struct {
	Name   string   `json:"name"`
	Scopes []string `json:"scopes,omitzero"`
}

// RoleChanges is the input of UpdateRole.
type RoleChanges struct {
	Scopes []string `json:"scopes,omitzero"`
}

// CreateRole adds a role to the organization.
func (c *Client) CreateRole(ctx context.Context, role NewRole) (*Role, error) {
	return create[Role](ctx, c, role, rolesPath)
}

// ListRoles yields the organization's roles and the built-in ones.
func (c *Client) ListRoles(ctx context.Context) iter.Seq2[*Role, error] {
	return list[Role](ctx, c, nil, rolesPath)
}

// GetRole reads a role.
func (c *Client) GetRole(ctx context.Context, name string) (*Role, error) {
	return call[Role](ctx, c, at(http.MethodGet, rolesPath, name), nil)
}

// UpdateRole changes a role, and with it every key that holds it.
func (c *Client) UpdateRole(ctx context.Context, name string, changes RoleChanges) (*Role, error) {
	return call[Role](ctx, c, at(http.MethodPatch, rolesPath, name), changes)
}

// DeleteRole deletes a role that is not in use.
func (c *Client) DeleteRole(ctx context.Context, name string) error {
	return c.remove(ctx, rolesPath, name)
}
