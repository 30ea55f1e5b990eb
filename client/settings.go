package client

import (
	"context"
	"net/http"
)

const settingsPath = "settings"

// Settings are the instance's own.
type Settings struct {
	// DefaultPlan is that of an organization which is created without one.
	DefaultPlan *string `json:"default_plan"`
	// DefaultPolicy is the one that a new organization begins with.
	DefaultPolicy Policy   `json:"default_policy"`
	Branding      Branding `json:"branding"`
}

// SettingsChanges is the input of UpdateSettings. What is left out stays as it is.
type SettingsChanges struct {
	DefaultPlan   Nullable[string] `json:"default_plan,omitzero"`
	DefaultPolicy *PolicyChanges   `json:"default_policy,omitzero"`
	Branding      *BrandingChanges `json:"branding,omitzero"`
}

// GetSettings reads the instance's settings.
func (c *Client) GetSettings(ctx context.Context) (*Settings, error) {
	return call[Settings](ctx, c, at(http.MethodGet, settingsPath), nil)
}

// UpdateSettings changes the instance's settings.
func (c *Client) UpdateSettings(ctx context.Context, changes SettingsChanges) (*Settings, error) {
	return call[Settings](ctx, c, at(http.MethodPatch, settingsPath), changes)
}
