package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

// TokenRequest is the input of ExchangeKey. It may narrow what the key holds.
type TokenRequest struct {
	TTLSeconds int64    `json:"ttl_seconds,omitzero"`
	Scopes     []string `json:"scopes,omitzero"`
	Resource   string   `json:"resource,omitempty"`
	Audience   string   `json:"audience,omitempty"`
}

// Token is a JWT that stands for a key.
type Token struct {
	Token     string    `json:"token"`
	ExpiresAt time.Time `json:"expires_at"`
}

// SigningKey signs tokens.
type SigningKey struct {
	ID        string     `json:"id"`
	CreatedAt time.Time  `json:"created_at"`
	SignsFrom time.Time  `json:"signs_from"`
	RetiresAt *time.Time `json:"retires_at"`
}

// SigningKeyRotation is the input of RotateSigningKey.
type SigningKeyRotation struct {
	// GraceSeconds is how long the tokens of the old key go on working. Nil lets them all run out.
	GraceSeconds *int64 `json:"grace_seconds,omitzero"`
}

// ExchangeKey returns a token for a key.
func (c *Client) ExchangeKey(ctx context.Context, id string, request TokenRequest) (*Token, error) {
	return call[Token](ctx, c, at(http.MethodPost, keysPath, id, "token"), request)
}

// ListSigningKeys yields the keys that sign tokens.
func (c *Client) ListSigningKeys(ctx context.Context) iter.Seq2[*SigningKey, error] {
	return list[SigningKey](ctx, c, nil, "signing-keys")
}

// RotateSigningKey replaces the signing key now.
func (c *Client) RotateSigningKey(ctx context.Context, rotation SigningKeyRotation) (*SigningKey, error) {
	return call[SigningKey](ctx, c, at(http.MethodPost, "signing-keys", "rotate"), rotation)
}
