package client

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
	PurgeErasesHistory  bool     `json:"purge_erases_history"`
	OwnerRequired       bool     `json:"owner_required"`
	GrantsImmutable     bool     `json:"grants_immutable"`
	AllowRecoverable    bool     `json:"allow_recoverable"`
	AllowQueryKey       bool     `json:"allow_query_key"`
	KeyPrefix           string   `json:"key_prefix"`
	KeyFormat           string   `json:"key_format"`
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
	PurgeErasesHistory  *bool         `json:"purge_erases_history,omitzero"`
	OwnerRequired       *bool         `json:"owner_required,omitzero"`
	GrantsImmutable     *bool         `json:"grants_immutable,omitzero"`
	AllowRecoverable    *bool         `json:"allow_recoverable,omitzero"`
	AllowQueryKey       *bool         `json:"allow_query_key,omitzero"`
	KeyPrefix           string        `json:"key_prefix,omitempty"`
	KeyFormat           string        `json:"key_format,omitempty"`
}
