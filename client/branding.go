package client

import (
	"context"
	"net/http"
)

const brandingPath = "branding"

// Branding is how pages and mail present your product.
type Branding struct {
	Name *string `json:"name"`
	// Logo and LogoDark are data: URLs of a PNG, JPEG or SVG image, in base64.
	Logo        *string `json:"logo"`
	LogoDark    *string `json:"logo_dark"`
	AccentColor *string `json:"accent_color"`
	HomeURL     *string `json:"home_url"`
	DocsURL     *string `json:"docs_url"`
	SupportURL  *string `json:"support_url"`
	// EmbedOrigins are the only ones whose pages may frame the portal.
	EmbedOrigins []string `json:"embed_origins"`
}

// BrandingChanges is the input of UpdateBranding. What is left out stays as it is.
type BrandingChanges struct {
	Name         Nullable[string] `json:"name,omitzero"`
	Logo         Nullable[string] `json:"logo,omitzero"`
	LogoDark     Nullable[string] `json:"logo_dark,omitzero"`
	AccentColor  Nullable[string] `json:"accent_color,omitzero"`
	HomeURL      Nullable[string] `json:"home_url,omitzero"`
	DocsURL      Nullable[string] `json:"docs_url,omitzero"`
	SupportURL   Nullable[string] `json:"support_url,omitzero"`
	EmbedOrigins []string         `json:"embed_origins,omitzero"`
}

// GetBranding reads the branding.
func (c *Client) GetBranding(ctx context.Context) (*Branding, error) {
	return call[Branding](ctx, c, at(http.MethodGet, brandingPath), nil)
}

// UpdateBranding changes the branding.
func (c *Client) UpdateBranding(ctx context.Context, changes BrandingChanges) (*Branding, error) {
	return call[Branding](ctx, c, at(http.MethodPatch, brandingPath), changes)
}
