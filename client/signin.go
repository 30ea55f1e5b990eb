package client

import (
	"context"
	"net/http"
	"time"
)

// SignInLink signs one user in to one organization, once.
type SignInLink struct {
	URL       string    `json:"url"`
	Token     string    `json:"token"`
	ExpiresAt time.Time `json:"expires_at"`
}

// Invitation tells what became of an invitation.
type Invitation struct {
	// Email is sent, failed, queued or not_configured.
	Email string `json:"email"`
	// EmailReason is as in a Delivery.
	EmailReason string `json:"email_reason,omitempty"`
}

// MintSignInLink is how the operator's own product sends a customer to their keys page.
func (c *Client) MintSignInLink(ctx context.Context, userID string) (*SignInLink, error) {
	return call[SignInLink](ctx, c, at(http.MethodPost, usersPath, userID, "sign-in-link"), nil)
}

// InviteUser mails a member an invitation to sign in. CreateUser mails nothing.
func (c *Client) InviteUser(ctx context.Context, userID string) (*Invitation, error) {
	return call[Invitation](ctx, c, at(http.MethodPost, usersPath, userID, "invite"), nil)
}
