package access

import (
	"maps"

	"github.com/keyward/keyward/internal/secret"
)

// ObjectKind names a type of object, in the change log and in the record of changes.
type ObjectKind string

// The kinds of object.
const (
	KindScope        ObjectKind = "scope"
	KindOrganization ObjectKind = "organization"
	KindRole         ObjectKind = "role"
	KindMember       ObjectKind = "user"
	KindKey          ObjectKind = "api_key"
	KindServiceKey   ObjectKind = "service_key"
	KindSigningKey   ObjectKind = "signing_key"

	// No verdict depends on these, so a State does not hold them.
	KindPerson     ObjectKind = "person"
	KindSuperAdmin ObjectKind = "super_admin"
	KindSession    ObjectKind = "session"
)

// Ref names one object. OrgID is set for roles and members, whose ids repeat across organizations.
type Ref struct {
	Kind  ObjectKind
	OrgID string
	ID    string
}

// Object is something that a State holds.
type Object interface {
	Ref() Ref
	put(*State)
}

// Put adds an object, or replaces the one with the same Ref. An organization comes before what
// belongs to it: a role, member or key of an organization that is not there is ignored.
func (s *State) Put(o Object) { o.put(s) }

// Remove takes an object away, if it is there.
func (s *State) Remove(ref Ref) {
	switch ref.Kind {
	case KindScope:
		delete(s.scopes, ref.ID)
	case KindOrganization:
		if t := s.tenants[ref.ID]; t != nil {
			s.releaseSlug(t)
			delete(s.tenants, t.ID)
		}
	case KindRole:
		if t := s.tenants[ref.OrgID]; t != nil {
			delete(t.roles, ref.ID)
		}
	case KindMember:
		if t := s.tenants[ref.OrgID]; t != nil {
			delete(t.members, ref.ID)
		}
	case KindKey:
		s.removeKey(ref.ID)
	case KindServiceKey:
		maps.DeleteFunc(s.serviceKeys, func(_ secret.Digest, k *ServiceKey) bool { return k.ID == ref.ID })
	case KindSigningKey:
		delete(s.signingKeys, ref.ID)
	}
}

// Ref implements Object.
func (sc *Scope) Ref() Ref     { return Ref{Kind: KindScope, ID: sc.Name} }
func (sc *Scope) put(s *State) { s.scopes[sc.Name] = sc }

// Ref implements Object.
func (k *ServiceKey) Ref() Ref     { return Ref{Kind: KindServiceKey, ID: k.ID} }
func (k *ServiceKey) put(s *State) { s.serviceKeys[k.Digest] = k }

// Ref implements Object.
func (k *SigningKey) Ref() Ref     { return Ref{Kind: KindSigningKey, ID: k.ID} }
func (k *SigningKey) put(s *State) { s.signingKeys[k.ID] = k }

// Ref implements Object.
func (o *Organization) Ref() Ref { return Ref{Kind: KindOrganization, ID: o.ID} }
func (o *Organization) put(s *State) {
	t := s.tenants[o.ID]
	if t == nil {
		t = &Tenant{roles: map[string]*Role{}, members: map[string]*Member{}}
	} else {
		s.releaseSlug(t)
	}
	t.Organization = o
	s.tenants[o.ID], s.tenants[o.Slug] = t, t
}

// releaseSlug leaves the slug alone when another organization has taken it in the same batch.
func (s *State) releaseSlug(t *Tenant) {
	if s.tenants[t.Slug] == t {
		delete(s.tenants, t.Slug)
	}
}

// Ref implements Object.
func (r *Role) Ref() Ref { return Ref{Kind: KindRole, OrgID: r.OrgID, ID: r.Name} }
func (r *Role) put(s *State) {
	if t := s.tenants[r.OrgID]; t != nil {
		t.roles[r.Name] = r
	}
}

// Ref implements Object.
func (m *Member) Ref() Ref { return Ref{Kind: KindMember, OrgID: m.OrgID, ID: m.ID} }
func (m *Member) put(s *State) {
	if t := s.tenants[m.OrgID]; t != nil {
		t.members[m.ID] = m
	}
}

// Ref implements Object.
func (k *Key) Ref() Ref { return Ref{Kind: KindKey, ID: k.ID} }
func (k *Key) put(s *State) {
	s.removeKey(k.ID)
	if s.tenants[k.OrgID] == nil {
		return
	}
	s.keys[k.ID] = k
	for d := range k.digests() {
		s.secrets[d] = k
	}
}

func (s *State) removeKey(id string) {
	k := s.keys[id]
	if k == nil {
		return
	}
	delete(s.keys, id)
	for d := range k.digests() {
		if s.secrets[d] == k {
			delete(s.secrets, d)
		}
	}
}
