package access

import (
	"crypto"

	"github.com/keyward/keyward/internal/secret"
)

// ServiceKind is what a service key may do.
type ServiceKind string

// The kinds of service key.
const (
	Root     ServiceKind = "root"
	Verifier ServiceKind = "verify"
	// PortalKey may only open and end portal sessions.
	PortalKey ServiceKind = "portal"
)

// ServiceKey is a credential of whoever runs Keyward.
type ServiceKey struct {
	ID        string        `json:"id"`
	Name      string        `json:"name"`
	Kind      ServiceKind   `json:"kind" enum:"root,verify,portal"`
	Prefix    string        `json:"prefix"`
	CreatedAt Time          `json:"created_at"`
	Digest    secret.Digest `json:"-"`
}

// MayAsk reports whether the key, which may be nil, may ask for verdicts.
func (k *ServiceKey) MayAsk() bool { return k != nil && (k.Kind == Root || k.Kind == Verifier) }

// SigningKey signs tokens from SignsFrom until a later one takes over, and verifies them until RetiresAt.
type SigningKey struct {
	ID        string           `json:"id"`
	CreatedAt Time             `json:"created_at"`
	SignsFrom Time             `json:"signs_from"`
	RetiresAt Time             `json:"retires_at" nullable:"true"`
	Public    crypto.PublicKey `json:"-"`
	Sealed    []byte           `json:"-"`
}
