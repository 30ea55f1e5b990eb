package client

import (
	"context"
	"iter"
	"net/http"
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
}

// Policy is how an organization handles its keys.
type Policy struct {
	ManagedBy           string   `json:"managed_by"`
	KeyManagement       string   `json:"key_management"`
	DeliveryRequired    bool     `json:"delivery_required"`
	DefaultOwner        string   `json:"default_owner"`
	DefaultScopes       []string `json:"default_scopes"`
	DefaultLifetimeDays *int     `json:"default_lifetime_days"`
	MaxLifetimeDays     *int     `json:"max_lifetime_days"`
	ExpiryRequired      bool     `json:"expiry_required"`
	AllowRestore        bool     `json:"allow_restore"`
	PurgeRequiresRevoke bool     `json:"purge_requires_revoke"`
	GrantsImmutable     bool     `json:"grants_immutable"`
	AllowRecoverable    bool     `json:"allow_recoverable"`
	AllowQueryKey       bool     `json:"allow_query_key"`
	KeyPrefix           string   `json:"key_prefix"`
	KeyFormat           string   `json:"key_format"`
}

// OrganizationInput is the input of CreateOrganization, which requires Slug, and of UpdateOrganization.
type OrganizationInput struct {
	Slug          string              `json:"slug,omitempty"`
	Name          string              `json:"name,omitempty"`
	Active        *bool               `json:"active,omitzero"`
	ExternalID    Nullable[string]    `json:"external_id,omitzero"`
	OIDCOrgID     Nullable[string]    `json:"oidc_org_id,omitzero"`
	AllowedScopes Nullable[[]string]  `json:"allowed_scopes,omitzero"`
	RateLimit     Nullable[RateLimit] `json:"rate_limit,omitzero"`
	PolicyLocked  *bool               `json:"policy_locked,omitzero"`
	Policy        PolicyChanges       `json:"policy,omitzero"`
}

// PolicyChanges is merged into a Policy, field by field.
type PolicyChanges struct {
	ManagedBy           string        `json:"managed_by,omitempty"`
	KeyManagement       string        `json:"key_management,omitempty"`
	DeliveryRequired    *bool         `json:"delivery_required,omitzero"`
	DefaultOwner        string        `json:"default_owner,omitempty"`
	DefaultScopes       []string      `json:"default_scopes,omitzero"`
	DefaultLifetimeDays Nullable[int] `json:"default_lifetime_days,omitzero"`
	MaxLifetimeDays     Nullable[int] `json:"max_lifetime_days,omitzero"`
	ExpiryRequired      *bool         `json:"expiry_required,omitzero"`
	AllowRestore        *bool         `json:"allow_restore,omitzero"`
	PurgeRequiresRevoke *bool         `json:"purge_requires_revoke,omitzero"`
	GrantsImmutable     *bool         `json:"grants_immutable,omitzero"`
	AllowRecoverable    *bool         `json:"allow_recoverable,omitzero"`
	AllowQueryKey       *bool         `json:"allow_query_key,omitzero"`
	KeyPrefix           string        `json:"key_prefix,omitempty"`
	KeyFormat           string        `json:"key_format,omitempty"`
}

// CreateOrganization adds a tenant.
func (c *Client) CreateOrganization(ctx context.Context, organization OrganizationInput) (*Organization, error) {
	return call[Organization](ctx, c, at(http.MethodPost, organizationsPath), organization)
}

// ListOrganizations yields the organizations that the caller can reach.
func (c *Client) ListOrganizations(ctx context.Context) iter.Seq2[*Organization, error] {
	return list[Organization](ctx, c, nil, organizationsPath)
}

// GetOrganization reads an organization.
func (c *Client) GetOrganization(ctx context.Context, idOrSlug string) (*Organization, error) {
	return call[Organization](ctx, c, at(http.MethodGet, organizationsPath, idOrSlug), nil)
}

// UpdateOrganization changes an organization.
func (c *Client) UpdateOrganization(ctx context.Context, idOrSlug string, changes OrganizationInput) (*Organization, error) {
	return call[Organization](ctx, c, at(http.MethodPatch, organizationsPath, idOrSlug), changes)
}

// DeleteOrganization deletes an organization with its keys, roles and members. Its audit trail stays.
func (c *Client) DeleteOrganization(ctx context.Context, idOrSlug string) error {
	return c.remove(ctx, organizationsPath, idOrSlug)
}
