package client

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"net/url"
	"time"
)

const organizationsPath = "organizations"

// Organization is a tenant. A nil AllowedScopes or RateLimit is no limit.
type Organization struct {
	ID            string     `json:"id"`
	Slug          string     `json:"slug"`
	Name          string     `json:"name"`
	Active        bool       `json:"active"`
	ExternalID    *string    `json:"external_id"`
	OIDCOrgID     *string    `json:"oidc_org_id"`
	AllowedScopes []string   `json:"allowed_scopes"`
	RateLimit     *RateLimit `json:"rate_limit"`
	PolicyLocked  bool       `json:"policy_locked"`
	Policy        Policy     `json:"policy"`
	CreatedAt     time.Time  `json:"created_at"`
	UpdatedAt     time.Time  `json:"updated_at"`

	Plan *string `json:"plan"`
	// Limits, MaxKeys and Entitlements are its own, and replace its plan's name by name. GetLimits tells the result.
	Limits       []Limit         `json:"limits"`
	MaxKeys      *int64          `json:"max_keys"`
	Entitlements json.RawMessage `json:"entitlements"`
	ResetDay     int             `json:"reset_day"`
}

// NewOrganization is the input of CreateOrganization. Only Slug is required.
type NewOrganization struct {
	Slug       string `json:"slug"`
	Name       string `json:"name,omitempty"`
	Active     *bool  `json:"active,omitzero"`
	ExternalID string `json:"external_id,omitempty"`
	OIDCOrgID  string `json:"oidc_org_id,omitempty"`
	// AllowedScopes are the API scopes that it may use. Nil is those of its plan, or all, and an empty list is none.
	AllowedScopes []string      `json:"allowed_scopes,omitzero"`
	RateLimit     *RateLimit    `json:"rate_limit,omitzero"`
	PolicyLocked  bool          `json:"policy_locked,omitzero"`
	Policy        PolicyChanges `json:"policy,omitzero"`

	// Plan is by default the instance's default plan, and null for none.
	Plan         Nullable[string] `json:"plan,omitzero"`
	Limits       []Limit          `json:"limits,omitzero"`
	MaxKeys      *int64           `json:"max_keys,omitzero"`
	Entitlements json.RawMessage  `json:"entitlements,omitzero"`
	ResetDay     int              `json:"reset_day,omitzero"`
}

// OrganizationChanges is the input of UpdateOrganization. What is left out stays as it is.
type OrganizationChanges struct {
	Slug          string              `json:"slug,omitempty"`
	Name          string              `json:"name,omitempty"`
	Active        *bool               `json:"active,omitzero"`
	ExternalID    Nullable[string]    `json:"external_id,omitzero"`
	OIDCOrgID     Nullable[string]    `json:"oidc_org_id,omitzero"`
	AllowedScopes Nullable[[]string]  `json:"allowed_scopes,omitzero"`
	RateLimit     Nullable[RateLimit] `json:"rate_limit,omitzero"`
	PolicyLocked  *bool               `json:"policy_locked,omitzero"`
	Policy        PolicyChanges       `json:"policy,omitzero"`

	Plan         Nullable[string] `json:"plan,omitzero"`
	Limits       []Limit          `json:"limits,omitzero"`
	MaxKeys      Nullable[int64]  `json:"max_keys,omitzero"`
	Entitlements json.RawMessage  `json:"entitlements,omitzero"`
	ResetDay     int              `json:"reset_day,omitzero"`
}

// CreateOrganization adds a tenant.
func (c *Client) CreateOrganization(ctx context.Context, organization NewOrganization) (*Organization, error) {
	return create[Organization](ctx, c, organization, organizationsPath)
}

// ListOrganizations yields the organizations that the caller can reach.
func (c *Client) ListOrganizations(ctx context.Context) iter.Seq2[*Organization, error] {
	return list[Organization](ctx, c, nil, organizationsPath)
}

// FindOrganizations yields those of them that have an id in your own system. Several may share one.
func (c *Client) FindOrganizations(ctx context.Context, externalID string) iter.Seq2[*Organization, error] {
	return list[Organization](ctx, c, url.Values{"external_id": {externalID}}, organizationsPath)
}

// GetOrganization reads an organization.
func (c *Client) GetOrganization(ctx context.Context, idOrSlug string) (*Organization, error) {
	return call[Organization](ctx, c, at(http.MethodGet, organizationsPath, idOrSlug), nil)
}

// UpdateOrganization changes an organization.
func (c *Client) UpdateOrganization(
	ctx context.Context, idOrSlug string, changes OrganizationChanges,
) (*Organization, error) {
	return call[Organization](ctx, c, at(http.MethodPatch, organizationsPath, idOrSlug), changes)
}

// DeleteOrganization deletes an organization with its keys, roles and members. Its audit trail stays.
func (c *Client) DeleteOrganization(ctx context.Context, idOrSlug string) error {
	return c.remove(ctx, organizationsPath, idOrSlug)
}
