package client

import (
	"encoding/json"
	"time"
)

// Key is an API key. A nil Resources, AllowedIPs, AllowedOrigins or RateLimit is no limit.
type Key struct {
	ID             string `json:"id"`
	OrganizationID string `json:"organization_id"`
	Name           string `json:"name"`
	// Type is secret, public or link.
	Type string `json:"type"`
	// Status is active, disabled, pending, expired or revoked.
	Status      string `json:"status"`
	Prefix      string `json:"prefix"`
	MaskedValue string `json:"masked_value"`
	// OwnerID is nil for a key that belongs to the organization.
	OwnerID  *string `json:"owner_id"`
	ParentID *string `json:"parent_id"`
	// RecipientID is the member to whom the key was last delivered by link.
	RecipientID *string `json:"recipient_id"`
	Inherit     bool    `json:"inherit"`
	// APIOnly is true for a key from the portal, to which roles and Inherit give no management scope.
	APIOnly   bool     `json:"api_only,omitempty"`
	Scopes    []string `json:"scopes"`
	Roles     []Grant  `json:"roles"`
	Resources []string `json:"resources"`
	// Access is read_write or read_only.
	Access         string     `json:"access"`
	Enabled        bool       `json:"enabled"`
	Recoverable    bool       `json:"recoverable"`
	RateLimit      *RateLimit `json:"rate_limit"`
	Limits         []Limit    `json:"limits"`
	AllowedIPs     []string   `json:"allowed_ips"`
	AllowedOrigins []string   `json:"allowed_origins"`
	CreatedBy      string     `json:"created_by"`
	UpdatedBy      string     `json:"updated_by"`
	CreatedAt      time.Time  `json:"created_at"`
	UpdatedAt      time.Time  `json:"updated_at"`
	ExpiresAt      *time.Time `json:"expires_at"`
	RevokedAt      *time.Time `json:"revoked_at"`
	Restorable     bool       `json:"restorable"`
	LastUsedAt     *time.Time `json:"last_used_at"`
	// LastUsedUnknown is true while the trail's ClickHouse cannot be reached. LastUsedAt is then nil.
	LastUsedUnknown bool `json:"last_used_unknown,omitempty"`
	// GraceEndsAt is when the secret from before a rotation stops working.
	GraceEndsAt *time.Time      `json:"grace_ends_at"`
	Metadata    json.RawMessage `json:"metadata"`

	// Value is the secret. Only the calls that create, rotate or recover a key return it.
	Value string `json:"value,omitempty"`
	// Delivery takes the place of Value when the key is handed over by link.
	Delivery *Delivery `json:"delivery,omitempty"`
	// URL is set by MintLink.
	URL string `json:"url,omitempty"`
	// EffectiveScopes are those that it holds now, on any resource. GetKey and LookUpKey set them.
	EffectiveScopes []string `json:"effective_scopes,omitzero"`
}

// Delivery is a link by which one user can reveal a key once.
type Delivery struct {
	ID          string    `json:"id"`
	RecipientID string    `json:"recipient_id"`
	ExpiresAt   time.Time `json:"expires_at"`
	URL         string    `json:"url"`
	// Email is sent, failed, queued or not_configured. Unless it is sent, pass the URL on by hand.
	Email string `json:"email"`
	// EmailReason says why it failed: unavailable, after which Keyward tries again, refused, throttled or withdrawn.
	EmailReason string `json:"email_reason,omitempty"`
}

// Grant is a role, held everywhere or on one resource.
type Grant struct {
	Role     string `json:"role"`
	Resource string `json:"resource,omitempty"`
}

// RateLimit allows Limit requests in each window.
type RateLimit struct {
	Limit         int64 `json:"limit"`
	WindowSeconds int64 `json:"window_seconds"`
}

// NewKey is the input of CreateKey. Only Name is required.
type NewKey struct {
	Name string `json:"name"`
	// Type is secret, the default, or public.
	Type string `json:"type,omitempty"`
	// OwnerID is null for a key that belongs to the organization.
	OwnerID Nullable[string] `json:"owner_id,omitzero"`
	// With Scopes and Roles both nil, the policy decides what the key holds. An empty list is none.
	Scopes    []string `json:"scopes,omitzero"`
	Roles     []Grant  `json:"roles,omitzero"`
	Inherit   *bool    `json:"inherit,omitzero"`
	Resources []string `json:"resources,omitzero"`
	// Access is read_write, the default, or read_only.
	Access  string `json:"access,omitempty"`
	Enabled *bool  `json:"enabled,omitzero"`
	// ExpiresAt is null for never. With neither it nor TTLSeconds, the policy decides.
	ExpiresAt      Nullable[time.Time] `json:"expires_at,omitzero"`
	TTLSeconds     int64               `json:"ttl_seconds,omitzero"`
	RateLimit      *RateLimit          `json:"rate_limit,omitzero"`
	Limits         []Limit             `json:"limits,omitzero"`
	AllowedIPs     []string            `json:"allowed_ips,omitzero"`
	AllowedOrigins []string            `json:"allowed_origins,omitzero"`
	Recoverable    bool                `json:"recoverable,omitzero"`
	// DeliverTo is a user's id. They get a link that reveals the key once, and the caller never sees it.
	DeliverTo string `json:"deliver_to,omitempty"`
	// Metadata is a JSON object.
	Metadata json.RawMessage `json:"metadata,omitzero"`
}

// KeyChanges is the input of UpdateKey. What is left out stays as it is, and null lifts a limit.
type KeyChanges struct {
	Name           string              `json:"name,omitempty"`
	Scopes         []string            `json:"scopes,omitzero"`
	Roles          []Grant             `json:"roles,omitzero"`
	Inherit        *bool               `json:"inherit,omitzero"`
	Resources      Nullable[[]string]  `json:"resources,omitzero"`
	Access         string              `json:"access,omitempty"`
	Enabled        *bool               `json:"enabled,omitzero"`
	ExpiresAt      Nullable[time.Time] `json:"expires_at,omitzero"`
	TTLSeconds     int64               `json:"ttl_seconds,omitzero"`
	RateLimit      Nullable[RateLimit] `json:"rate_limit,omitzero"`
	Limits         []Limit             `json:"limits,omitzero"`
	AllowedIPs     Nullable[[]string]  `json:"allowed_ips,omitzero"`
	AllowedOrigins Nullable[[]string]  `json:"allowed_origins,omitzero"`
	Metadata       json.RawMessage     `json:"metadata,omitzero"`
}

// KeyFilter narrows ListKeys. Its zero value lists all but the minted keys.
type KeyFilter struct {
	Status, Type, OwnerID, ParentID, CreatedBy, Resource string
	// Search is a part of the name or the prefix, or a whole id.
	Search string
	// Hygiene is idle, expiring, never_expires, in_url or outgrowing.
	// Where time counts, it is judged over Days, which is 30 by default.
	Hygiene string
	Days    int
	// Sort is newest, which is the default, oldest, name, expires or last_used.
	Sort string
}

// KeyCount is the answer of CountKeys.
type KeyCount struct {
	Count int64 `json:"count"`
	// More is true if counting stopped before the end.
	More bool `json:"more"`
}

// Rotation is the input of RotateKey.
type Rotation struct {
	// GraceSeconds is how long the old secret goes on working.
	GraceSeconds int64               `json:"grace_seconds,omitzero"`
	ExpiresAt    Nullable[time.Time] `json:"expires_at,omitzero"`
	TTLSeconds   int64               `json:"ttl_seconds,omitzero"`
	// DeliverTo is as in NewKey.
	DeliverTo string `json:"deliver_to,omitempty"`
	// UntilRevealed lets the old secret work until one that goes by link is revealed. GraceSeconds count from then.
	UntilRevealed bool `json:"until_revealed,omitempty"`
}
