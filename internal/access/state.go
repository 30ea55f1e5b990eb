package access

import (
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/keyward/keyward/internal/secret"
)

// State is everything that a decision depends on. Any number of goroutines may read it while one
// calls Apply.
//
// Its lock is held for a lookup, and never while a rule is worked out, so no request waits for
// another's reasoning. What a lookup returns is never changed, only replaced, and may be kept.
type State struct {
	*tables
	// pinned is the catalog of an Actor's State, in which a scope that was found once is found again.
	pinned *catalog
}

type tables struct {
	mu sync.RWMutex
	// shared is true once others may be reading, so that maps which they hold are copied before an edit.
	shared bool

	catalog     *catalog
	settings    *Settings
	plans       map[string]*Plan
	tenants     map[string]*Tenant // by id and by slug, which cannot collide
	keys        map[string]*Key
	secrets     map[secret.Digest]*Key
	serviceKeys map[secret.Digest]*ServiceKey
	signingKeys map[string]*SigningKey
	webhooks    map[string]*Webhook
	// numbers has the number of every scope that has been named. It is for writers alone.
	numbers map[string]int
	// memberships has the ids of each person's organizations.
	memberships map[string][]string
	// revocations are the ones under way, by organization.
	revocations map[string][]*Revocation
}

// NewState returns a State that holds nothing but the management scopes, and has room for some keys.
func NewState(keys int) *State {
	s := &State{tables: &tables{
		catalog:     &catalog{scopes: map[string]*Scope{}},
		settings:    defaultSettings(),
		plans:       map[string]*Plan{},
		tenants:     map[string]*Tenant{},
		keys:        make(map[string]*Key, keys),
		secrets:     make(map[secret.Digest]*Key, keys),
		serviceKeys: map[secret.Digest]*ServiceKey{},
		signingKeys: map[string]*SigningKey{},
		webhooks:    map[string]*Webhook{},
		numbers:     map[string]int{},
		memberships: map[string][]string{},
		revocations: map[string][]*Revocation{},
	}}
	for _, scope := range managementScopes {
		scope.put(s)
	}
	return s
}

// catalog is the API and management scopes, at one moment.
type catalog struct {
	scopes map[string]*Scope
	// numbered has each scope at its number, and nil at the other numbers.
	numbered []*Scope
}

func (s *State) currentCatalog() *catalog {
	if s.pinned != nil {
		return s.pinned
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.catalog
}

// Scope finds an API or management scope.
func (s *State) Scope(name string) *Scope { return s.currentCatalog().scopes[name] }

// Scopes lists the API and management scopes by name.
func (s *State) Scopes() []*Scope { return s.currentCatalog().sorted() }

// ScopeNames lists the scopes that pass a test. The list is never nil.
func (s *State) ScopeNames(keep func(*Scope) bool) []string { return s.currentCatalog().names(keep) }

// Tenant finds an organization by id or slug.
func (s *State) Tenant(idOrSlug string) *Tenant {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.tenants[idOrSlug]
}

// Tenants lists every organization, in no order.
func (s *State) Tenants() (list []*Tenant) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for name, t := range s.tenants {
		if name == t.ID {
			list = append(list, t)
		}
	}
	return list
}

// TenantsOf lists the organizations that have a person as a member.
func (s *State) TenantsOf(userID string) (list []*Tenant) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, id := range s.memberships[userID] {
		list = append(list, s.tenants[id])
	}
	return list
}

// Key finds a key by id.
func (s *State) Key(id string) *Key {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.inForce(s.keys[id])
}

// KeyCount is how many keys there are, in any status.
func (s *State) KeyCount() int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return len(s.keys)
}

// KeyByDigest finds the key that has a secret, or had it before its last rotation.
func (s *State) KeyByDigest(d secret.Digest) *Key { return s.holderByDigest(d).Key }

// KeyByValue is KeyByDigest for a credential. It also tells which of the key's secrets that is.
func (s *State) KeyByValue(v secret.Value) (k *Key, generation int32) {
	h, generation := s.holderByValue(v)
	return h.Key, generation
}

// Holder gathers what a key depends on. Tenant is nil when its organization is gone.
func (s *State) Holder(k *Key) Holder {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.gather(k)
}

// holderByID is Key and Holder at one moment. Its Key is nil when there is none.
func (s *State) holderByID(id string) Holder {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.gather(s.inForce(s.keys[id]))
}

func (s *State) holderByDigest(d secret.Digest) Holder {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.gather(s.inForce(s.secrets[d]))
}

func (s *State) holderByValue(v secret.Value) (h Holder, generation int32) {
	digest := v.Digest()
	if h := s.holderByDigest(digest); h.Key != nil {
		return h, h.Key.generationOf(digest)
	}
	for _, digest := range v.ImportedDigests() {
		if h := s.holderByDigest(digest); h.Key != nil {
			return h, h.Key.generationOf(digest)
		}
	}
	return Holder{}, 0
}

// gather needs the lock held.
func (s *State) gather(k *Key) Holder {
	if k == nil {
		return Holder{}
	}
	h := Holder{Key: k, Tenant: s.tenants[k.OrgID], catalog: s.catalog}
	if k.OwnerID != "" && h.Tenant != nil {
		h.Owner = h.Tenant.roster.members[k.OwnerID]
	}
	if k.ParentID != "" {
		h.Parent = s.inForce(s.keys[k.ParentID])
	}
	return h
}

// ServiceKey finds a service key by the digest of its value.
func (s *State) ServiceKey(d secret.Digest) *ServiceKey {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.serviceKeys[d]
}

// SigningKeys yields the signing keys, retired ones included.
func (s *State) SigningKeys() iter.Seq[*SigningKey] {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.Values(slices.Collect(maps.Values(s.signingKeys)))
}
