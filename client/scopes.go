package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

const scopesPath = "scopes"

// Scope is one permission.
type Scope struct {
	Name string `json:"name"`
	// Kind is read, write, delete or execute.
	Kind        string    `json:"kind"`
	Description string    `json:"description"`
	Public      bool      `json:"public"`
	HumanOnly   bool      `json:"human_only"`
	CreatedAt   time.Time `json:"created_at"`
}

// NewScope is the input of CreateScope. Only Name is required.
type NewScope struct {
	Name        string `json:"name"`
	Kind        string `json:"kind,omitempty"`
	Description string `json:"description,omitempty"`
	Public      bool   `json:"public,omitzero"`
	HumanOnly   bool   `json:"human_only,omitzero"`
}

// ScopeChanges is the input of UpdateScope.
type ScopeChanges struct {
	Kind        string  `json:"kind,omitempty"`
	Description *string `json:"description,omitzero"`
	Public      *bool   `json:"public,omitzero"`
	HumanOnly   *bool   `json:"human_only,omitzero"`
}

// CreateScope adds a scope to the catalog.
func (c *Client) CreateScope(ctx context.Context, scope NewScope) (*Scope, error) {
	return create[Scope](ctx, c, scope, scopesPath)
}

// ListScopes yields the catalog.
func (c *Client) ListScopes(ctx context.Context) iter.Seq2[*Scope, error] {
	return list[Scope](ctx, c, nil, scopesPath)
}

// UpdateScope changes a scope.
func (c *Client) UpdateScope(ctx context.Context, name string, changes ScopeChanges) (*Scope, error) {
	return call[Scope](ctx, c, at(http.MethodPatch, scopesPath, name), changes)
}

// DeleteScope deletes a scope that is not in use.
func (c *Client) DeleteScope(ctx context.Context, name string) error {
	return c.remove(ctx, scopesPath, name)
}
