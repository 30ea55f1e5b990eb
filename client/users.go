package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

const usersPath = "users"

// User is a member of an organization.
type User struct {
	ID             string `json:"id"`
	OrganizationID string `json:"organization_id"`
	// Kind is human or service.
	Kind       string  `json:"kind"`
	Name       string  `json:"name"`
	Email      *string `json:"email"`
	ExternalID *string `json:"external_id"`
	Active     bool    `json:"active"`
	Roles      []Grant `json:"roles"`
	// Invited is true from an invitation until they come.
	Invited   bool      `json:"invited"`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
	// Portal is true once they have come by a portal session.
	Portal bool `json:"portal,omitempty"`
}

// NewUser is the input of CreateUser.
type NewUser struct {
	// Kind is human, the default, or service.
	Kind       string  `json:"kind,omitempty"`
	Name       string  `json:"name,omitempty"`
	Email      string  `json:"email,omitempty"`
	ExternalID string  `json:"external_id,omitempty"`
	Active     *bool   `json:"active,omitzero"`
	Roles      []Grant `json:"roles,omitzero"`
	// Only the operator may give Password and OIDCSubject.
	Password    string `json:"password,omitempty"`
	OIDCSubject string `json:"oidc_subject,omitempty"`
}

// UserChanges is the input of UpdateUser. Only the operator may change Email, Password and OIDCSubject.
type UserChanges struct {
	Name        string           `json:"name,omitempty"`
	Email       Nullable[string] `json:"email,omitzero"`
	ExternalID  Nullable[string] `json:"external_id,omitzero"`
	Active      *bool            `json:"active,omitzero"`
	Roles       []Grant          `json:"roles,omitzero"`
	Password    Nullable[string] `json:"password,omitzero"`
	OIDCSubject Nullable[string] `json:"oidc_subject,omitzero"`
}

// UserFilter narrows ListUsers.
type UserFilter struct {
	Email, ExternalID string
}

// CreateUser adds a member.
func (c *Client) CreateUser(ctx context.Context, user NewUser) (*User, error) {
	return create[User](ctx, c, user, usersPath)
}

// ListUsers yields members.
func (c *Client) ListUsers(ctx context.Context, f UserFilter) iter.Seq2[*User, error] {
	return list[User](ctx, c, params(map[string]string{"email": f.Email, "external_id": f.ExternalID}), usersPath)
}

// GetUser reads a member.
func (c *Client) GetUser(ctx context.Context, id string) (*User, error) {
	return call[User](ctx, c, at(http.MethodGet, usersPath, id), nil)
}

// UpdateUser changes a member.
func (c *Client) UpdateUser(ctx context.Context, id string, changes UserChanges) (*User, error) {
	return call[User](ctx, c, at(http.MethodPatch, usersPath, id), changes)
}

// DeleteUser removes a member, and revokes their keys for good.
func (c *Client) DeleteUser(ctx context.Context, id string) error {
	return c.remove(ctx, usersPath, id)
}
