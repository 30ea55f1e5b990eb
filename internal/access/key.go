package access

import (
	"iter"
	"slices"

	"github.com/keyward/keyward/internal/secret"
)

// KeyType says where a key is meant to be kept.
type KeyType string

// The types of key.
const (
	Secret KeyType = "secret"
	Public KeyType = "public"
	Link   KeyType = "link"
)

// Status is where a key stands in its lifecycle.
type Status string

// The statuses. A key has the first that holds.
const (
	StatusRevoked  Status = "revoked"
	StatusExpired  Status = "expired"
	StatusPending  Status = "pending"
	StatusDisabled Status = "disabled"
	StatusActive   Status = "active"
)

// Key is what a verdict needs to know of a key. Every node holds one for each key, so it is small.
// Each of its fields, and of its Terms, has a line in keyFields.
type Key struct {
	ID, OrgID string
	// OwnerID is empty when the key belongs to the organization.
	OwnerID string
	// ParentID is the key that minted this one.
	ParentID  string
	CreatedBy string
	Name      string
	// Metadata is a JSON object.
	Metadata string
	*Terms
	// Digest is zero while the key is pending.
	Digest    secret.Digest
	Previous  *OldSecret
	ExpiresAt Time
	// Generation counts rotations. ParentGeneration is the parent's when this key was minted.
	Generation, ParentGeneration int32
	Enabled, Revoked             bool
}

// OldSecret is the secret that a rotation replaced, and the end of its grace period.
type OldSecret struct {
	Digest secret.Digest
	Until  Time
}

// Terms say what a key may do and from where. Keys with equal terms share one value, so it is
// never changed in place.
type Terms struct {
	Type           KeyType    `json:"type"`
	Inherit        bool       `json:"inherit,omitempty"`
	Scopes         []string   `json:"scopes,omitempty"`
	Roles          Grants     `json:"roles,omitempty"`
	Resources      Resources  `json:"resources"`
	ReadOnly       bool       `json:"read_only,omitempty"`
	RateLimit      *RateLimit `json:"rate_limit,omitempty"`
	AllowedIPs     Networks   `json:"allowed_ips"`
	AllowedOrigins Origins    `json:"allowed_origins"`
	// APIOnly keeps roles and inherit from giving it a management scope. See Actor.Confine.
	APIOnly bool `json:"api_only,omitempty"`
	// Limits are its own budget.
	Limits Limits `json:"limits,omitempty"`
}

// Pending reports whether the key is still waiting for its secret to be made.
func (k *Key) Pending() bool { return k.Digest == secret.Digest{} }

// Ended reports whether the key is revoked or has expired.
func (k *Key) Ended(now Time) bool { return k.Revoked || k.ExpiresAt.Passed(now) }

// Status is the key's own status, whatever has become of its owner, parent or organization.
func (k *Key) Status(now Time) Status {
	switch {
	case k.Revoked:
		return StatusRevoked
	case k.ExpiresAt.Passed(now):
		return StatusExpired
	case k.Pending():
		return StatusPending
	case !k.Enabled:
		return StatusDisabled
	}
	return StatusActive
}

func (k *Key) generationOf(d secret.Digest) int32 {
	if d == k.Digest {
		return k.Generation
	}
	return k.Generation - 1
}

// honours reports whether a secret of the key, and what that secret made, still works.
func (k *Key) honours(generation int32, now Time) bool {
	return generation == k.Generation || generation == k.Generation-1 && k.Previous != nil && now < k.Previous.Until
}

func (k *Key) digests() iter.Seq[secret.Digest] {
	return func(yield func(secret.Digest) bool) {
		if (k.Pending() || yield(k.Digest)) && k.Previous != nil {
			yield(k.Previous.Digest)
		}
	}
}

// SameGrant reports whether two terms have the same scopes, roles, resources and access, in any order.
func (t *Terms) SameGrant(other *Terms) bool {
	return t.Inherit == other.Inherit && t.ReadOnly == other.ReadOnly &&
		slices.Equal(t.Resources, other.Resources) &&
		len(t.Scopes) == len(other.Scopes) && subset(t.Scopes, other.Scopes) &&
		len(t.Roles) == len(other.Roles) && subset(t.Roles, other.Roles)
}

// WhereActs is where a key with these terms could ever act, however the catalog and its roles change.
func (t *Terms) WhereActs() Resources {
	if len(t.Scopes) > 0 || len(t.Roles) == 0 {
		return t.Resources
	}
	if both := t.Resources.Intersect(t.Roles.resources()); !both.Nowhere() {
		return both
	}
	return t.Resources
}
