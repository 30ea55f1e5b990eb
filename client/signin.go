package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

const superAdminsPath = "super-admins"

// SignInLink signs one user in to one organization, once.
type SignInLink struct {
	URL       string    `json:"url"`
	Token     string    `json:"token"`
	ExpiresAt time.Time `json:"expires_at"`
}

// Invitation tells what became of an invitation.
type Invitation struct {
	// Email is sent, failed or not_configured.
	Email string `json:"email"`
}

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

// MintSignInLink is how the operator's own product sends a customer to their keys page.
func (c *Client) MintSignInLink(ctx context.Context, userID string) (*SignInLink, error) {
	return call[SignInLink](ctx, c, at(http.MethodPost, usersPath, userID, "sign-in-link"), nil)
}

// InviteUser mails a member an invitation to sign in. CreateUser mails nothing.
func (c *Client) InviteUser(ctx context.Context, userID string) (*Invitation, error) {
	return call[Invitation](ctx, c, at(http.MethodPost, usersPath, userID, "invite"), nil)
}

// CreateSuperAdmin makes a person a super admin.
func (c *Client) CreateSuperAdmin(ctx context.Context, admin NewSuperAdmin) (*SuperAdmin, error) {
	return call[SuperAdmin](ctx, c, at(http.MethodPost, superAdminsPath), admin)
}

// ListSuperAdmins yields the super admins.
func (c *Client) ListSuperAdmins(ctx context.Context) iter.Seq2[*SuperAdmin, error] {
	return list[SuperAdmin](ctx, c, nil, superAdminsPath)
}

// DeleteSuperAdmin takes the rank away. The last super admin cannot be removed.
func (c *Client) DeleteSuperAdmin(ctx context.Context, id string) error {
	return c.remove(ctx, superAdminsPath, id)
}
