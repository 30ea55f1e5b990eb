package client

import (
	"context"
	"net/http"
	"time"
)

// Hygiene is what a key's use says of what it needs.
type Hygiene struct {
	KeyID string `json:"key_id"`
	// ObservedSince is when the key was created or imported.
	ObservedSince time.Time  `json:"observed_since"`
	ObservedDays  int        `json:"observed_days"`
	UsedScopes    []ScopeUse `json:"used_scopes"`
	// UnusedScopes are what NarrowKey would take away.
	UnusedScopes []string `json:"unused_scopes"`
	// PassesOn is true of a key that has handed out power, so that none of its API scopes counts as unused.
	PassesOn    bool       `json:"passes_on"`
	LastUsedAt  *time.Time `json:"last_used_at"`
	LastInURLAt *time.Time `json:"last_in_url_at"`
}

// ScopeUse is when a scope was last used.
type ScopeUse struct {
	Scope      string    `json:"scope"`
	LastUsedAt time.Time `json:"last_used_at"`
}

// GetHygiene reports on a key's use.
func (c *Client) GetHygiene(ctx context.Context, id string) (*Hygiene, error) {
	return call[Hygiene](ctx, c, at(http.MethodGet, keysPath, id, "hygiene"), nil)
}

// NarrowKey takes a key's unused scopes away.
func (c *Client) NarrowKey(ctx context.Context, id string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodPost, keysPath, id, "narrow"), nil)
}
