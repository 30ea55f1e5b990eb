package client

import (
	"context"
)

// NewPublicKey is the input of MintPublicKey. Every field may be left out.
type NewPublicKey struct {
	Name           string   `json:"name,omitempty"`
	Resource       string   `json:"resource,omitempty"`
	TTLSeconds     int64    `json:"ttl_seconds,omitzero"`
	AllowedOrigins []string `json:"allowed_origins,omitzero"`
}

// NewLink is the input of MintLink. Only Scopes may be left out.
type NewLink struct {
	URL        string   `json:"url"`
	Resource   string   `json:"resource"`
	Scopes     []string `json:"scopes,omitzero"`
	TTLSeconds int64    `json:"ttl_seconds"`
}

// MintPublicKey makes a short-lived key for a browser. The calling key becomes its parent.
func (c *Client) MintPublicKey(ctx context.Context, key NewPublicKey) (*Key, error) {
	return create[Key](ctx, c, key, keysPath, "public")
}

// MintLink makes a key whose URL opens one resource for a while. The calling key becomes its parent.
func (c *Client) MintLink(ctx context.Context, link NewLink) (*Key, error) {
	return create[Key](ctx, c, link, keysPath, "links")
}
