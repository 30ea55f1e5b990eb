package client

import (
	"context"
	"iter"
)

const superAdminsPath = "super-admins"

// SuperAdmin is a person who may do anything in every organization.
type SuperAdmin struct {
	ID    string  `json:"id"`
	Email *string `json:"email"`
}

// NewSuperAdmin is the input of CreateSuperAdmin. Only Email is required.
type NewSuperAdmin struct {
	Email       string `json:"email"`
	Password    string `json:"password,omitempty"`
	OIDCSubject string `json:"oidc_subject,omitempty"`
}

// CreateSuperAdmin makes a person a super admin.
func (c *Client) CreateSuperAdmin(ctx context.Context, admin NewSuperAdmin) (*SuperAdmin, error) {
	return create[SuperAdmin](ctx, c, admin, superAdminsPath)
}

// ListSuperAdmins yields the super admins.
func (c *Client) ListSuperAdmins(ctx context.Context) iter.Seq2[*SuperAdmin, error] {
	return list[SuperAdmin](ctx, c, nil, superAdminsPath)
}

// DeleteSuperAdmin takes the rank away. The last super admin cannot be removed.
func (c *Client) DeleteSuperAdmin(ctx context.Context, id string) error {
	return c.remove(ctx, superAdminsPath, id)
}
