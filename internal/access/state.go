package access

import (
	"crypto"
	"iter"
	"maps"

	"github.com/keyward/keyward/internal/secret"
)

// State is everything that a decision depends on. The objects in it are never changed, only
// replaced, so one may be kept after the lock that guards the State is released.
type State struct {
	scopes      map[string]*Scope
	tenants     map[string]*Tenant // by id and by slug, which cannot collide
	keys        map[string]*Key
	secrets     map[secret.Digest]*Key
	serviceKeys map[secret.Digest]*ServiceKey
	signingKeys map[string]*SigningKey
}

// Tenant is an organization with its roles and members.
type Tenant struct {
	*Organization
	roles   map[string]*Role
	members map[string]*Member
}

// ServiceKind is what a service key may do.
type ServiceKind string

// The kinds of service key.
const (
	Root     ServiceKind = "root"
	Verifier ServiceKind = "verify"
)

// ServiceKey is a credential of whoever runs Keyward.
type ServiceKey struct {
	ID        string        `json:"id"`
	Name      string        `json:"name"`
	Kind      ServiceKind   `json:"kind" enum:"root,verify"`
	Prefix    string        `json:"prefix"`
	CreatedAt Time          `json:"created_at"`
	Digest    secret.Digest `json:"-"`
}

// SigningKey signs tokens from SignsFrom until a later one takes over, and verifies them until RetiresAt.
type SigningKey struct {
	ID        string           `json:"id"`
	CreatedAt Time             `json:"created_at"`
	SignsFrom Time             `json:"signs_from"`
	RetiresAt Time             `json:"retires_at" nullable:"true"`
	Public    crypto.PublicKey `json:"-"`
	Sealed    []byte           `json:"-"`
}

// NewState returns a State that holds nothing but the management scopes, and has room for some keys.
func NewState(keys int) *State {
	s := &State{
		scopes:      map[string]*Scope{},
		tenants:     map[string]*Tenant{},
		keys:        make(map[string]*Key, keys),
		secrets:     make(map[secret.Digest]*Key, keys),
		serviceKeys: map[secret.Digest]*ServiceKey{},
		signingKeys: map[string]*SigningKey{},
	}
	for _, scope := range managementScopes {
		s.scopes[scope.Name] = scope
	}
	return s
}

// Scope finds an API or management scope.
func (s *State) Scope(name string) *Scope { return s.scopes[name] }

// Tenant finds an organization by id or slug.
func (s *State) Tenant(idOrSlug string) *Tenant { return s.tenants[idOrSlug] }

// Tenants yields every organization.
func (s *State) Tenants() iter.Seq[*Tenant] {
	return func(yield func(*Tenant) bool) {
		for name, t := range s.tenants {
			if name == t.ID && !yield(t) {
				return
			}
		}
	}
}

// Key finds a key by id.
func (s *State) Key(id string) *Key { return s.keys[id] }

// KeyCount is how many keys there are, in any status.
func (s *State) KeyCount() int { return len(s.keys) }

// KeyByDigest finds the key that has a secret, or had it before its last rotation.
func (s *State) KeyByDigest(d secret.Digest) *Key { return s.secrets[d] }

// KeyByValue is KeyByDigest for a credential. It also tells which of the key's secrets that is.
func (s *State) KeyByValue(v secret.Value) (k *Key, generation int32) {
	digest := v.Digest()
	if k = s.secrets[digest]; k != nil {
		return k, k.generationOf(digest)
	}
	for _, digest := range v.ImportedDigests() {
		if k = s.secrets[digest]; k != nil {
			return k, k.generationOf(digest)
		}
	}
	return nil, 0
}

// ServiceKey finds a service key by the digest of its value.
func (s *State) ServiceKey(d secret.Digest) *ServiceKey { return s.serviceKeys[d] }

// SigningKeys yields the signing keys, retired ones included.
func (s *State) SigningKeys() iter.Seq[*SigningKey] { return maps.Values(s.signingKeys) }

// Member finds a member by user id.
func (t *Tenant) Member(userID string) *Member { return t.members[userID] }
