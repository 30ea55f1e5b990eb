package access

import (
	"maps"
	"slices"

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
	KindSettings     ObjectKind = "settings"
	KindPlan         ObjectKind = "plan"
	KindTopUp        ObjectKind = "top_up"
	KindRevocation   ObjectKind = "revocation"
	KindWebhook      ObjectKind = "webhook"

	// No verdict depends on these, so a State does not hold them.
	KindPerson     ObjectKind = "person"
	KindSuperAdmin ObjectKind = "super_admin"
	KindSession    ObjectKind = "session"
)

// Ref names one object. OrgID is set for revocations, and for roles and members, whose ids repeat across
// organizations.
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

// Apply makes some changes to a State that others are reading. No lookup sees only a part of them.
func (s *State) Apply(removed []Ref, objects []Object) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.shared = true
	for _, ref := range removed {
		s.Remove(ref)
	}
	for _, o := range objects {
		o.put(s)
	}
}

// Put adds an object to a State that is being built, or replaces the one with the same Ref. An organization
// comes before what belongs to it: a role, member or key of an organization that is not there is ignored.
func (s *State) Put(o Object) { o.put(s) }

// Remove takes an object out of a State that is being built, if it is there.
func (s *State) Remove(ref Ref) {
	t := s.tenants[ref.OrgID]
	switch {
	case ref.Kind == KindScope:
		s.setScope(ref.ID, nil)
	case ref.Kind == KindPlan:
		delete(s.plans, ref.ID)
	case ref.Kind == KindOrganization:
		s.removeTenant(ref.ID)
	case ref.Kind == KindRole && t != nil:
		delete(s.rolesToEdit(t), ref.ID)
	case ref.Kind == KindMember && t != nil:
		s.removeMember(t, ref.ID)
	case ref.Kind == KindKey:
		s.removeKey(ref.ID)
	case ref.Kind == KindRevocation:
		s.removeRevocation(ref)
	case ref.Kind == KindServiceKey:
		maps.DeleteFunc(s.serviceKeys, func(_ secret.Digest, k *ServiceKey) bool { return k.ID == ref.ID })
	case ref.Kind == KindSigningKey:
		delete(s.signingKeys, ref.ID)
	case ref.Kind == KindWebhook:
		delete(s.webhooks, ref.ID)
	}
}

// Ref implements Object.
func (sc *Scope) Ref() Ref     { return Ref{Kind: KindScope, ID: sc.Name} }
func (sc *Scope) put(s *State) { s.setScope(sc.Name, new(*sc)) }

// setScope adds a scope to the catalog, or with nil takes one out.
func (s *State) setScope(name string, sc *Scope) {
	if s.shared {
		s.catalog = &catalog{scopes: maps.Clone(s.catalog.scopes), numbered: slices.Clone(s.catalog.numbered)}
	}
	c, number := s.catalog, s.number(name)
	for len(c.numbered) <= number {
		c.numbered = append(c.numbered, nil)
	}
	c.numbered[number] = sc
	if sc == nil {
		delete(c.scopes, name)
		return
	}
	sc.number = number
	c.scopes[name] = sc
}

// number gives a scope's name the same number for as long as the State lasts. None has 0.
func (s *State) number(name string) int {
	if s.numbers[name] == 0 {
		s.numbers[name] = len(s.numbers) + 1
	}
	return s.numbers[name]
}

// Ref implements Object.
func (k *ServiceKey) Ref() Ref     { return Ref{Kind: KindServiceKey, ID: k.ID} }
func (k *ServiceKey) put(s *State) { s.serviceKeys[k.Digest] = k }

// Ref implements Object.
func (k *SigningKey) Ref() Ref     { return Ref{Kind: KindSigningKey, ID: k.ID} }
func (k *SigningKey) put(s *State) { s.signingKeys[k.ID] = k }

// Ref implements Object.
func (o *Organization) Ref() Ref { return Ref{Kind: KindOrganization, ID: o.ID} }
func (o *Organization) put(s *State) {
	o = o.under(s.plans[string(o.Plan)])
	if old := s.tenants[o.ID]; old != nil {
		t := *old
		t.Organization = o
		s.putTenant(&t)
		return
	}
	empty := &roster{mu: &s.mu, members: map[string]*Member{}, keysWithRole: map[string]int{}}
	s.putTenant(&Tenant{Organization: o, roles: map[string]*Role{}, roster: empty})
}

func (s *State) putTenant(t *Tenant) {
	if old := s.tenants[t.ID]; old != nil {
		s.releaseSlug(old)
	}
	s.tenants[t.ID] = t
	s.tenants[t.Slug] = t
}

func (s *State) removeTenant(id string) {
	t := s.tenants[id]
	if t == nil {
		return
	}
	for _, m := range t.roster.members {
		s.leave(m)
	}
	s.releaseSlug(t)
	delete(s.tenants, id)
	delete(s.revocations, id)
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
	t := s.tenants[r.OrgID]
	if t == nil {
		return
	}
	numbered := *r
	numbered.holds = nil
	for _, name := range r.Scopes {
		numbered.holds = numbered.holds.with(s.number(name))
	}
	s.rolesToEdit(t)[r.Name] = &numbered
}

func (s *State) rolesToEdit(t *Tenant) map[string]*Role {
	if s.shared {
		t = new(*t)
		t.roles = maps.Clone(t.roles)
		s.putTenant(t)
	}
	return t.roles
}

// Ref implements Object.
func (m *Member) Ref() Ref { return Ref{Kind: KindMember, OrgID: m.OrgID, ID: m.ID} }
func (m *Member) put(s *State) {
	t := s.tenants[m.OrgID]
	if t == nil {
		return
	}
	s.removeMember(t, m.ID)
	t.roster.members[m.ID] = m
	t.roster.census.Bytes += m.Size()
	if m.Kind != ServiceAccount {
		s.memberships[m.ID] = append(s.memberships[m.ID], m.OrgID)
	}
}

func (s *State) removeMember(t *Tenant, id string) {
	if m := t.roster.members[id]; m != nil {
		delete(t.roster.members, id)
		t.roster.census.Bytes -= m.Size()
		s.leave(m)
	}
}

func (s *State) leave(m *Member) {
	s.memberships[m.ID] = slices.DeleteFunc(s.memberships[m.ID], func(id string) bool { return id == m.OrgID })
	if len(s.memberships[m.ID]) == 0 {
		delete(s.memberships, m.ID)
	}
}

// Ref implements Object.
func (k *Key) Ref() Ref { return Ref{Kind: KindKey, ID: k.ID} }
func (k *Key) put(s *State) {
	s.removeKey(k.ID)
	t := s.tenants[k.OrgID]
	if t == nil {
		return
	}
	t.roster.count(k, +1)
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
	if t := s.tenants[k.OrgID]; t != nil {
		t.roster.count(k, -1)
	}
	delete(s.keys, id)
	for d := range k.digests() {
		if s.secrets[d] == k {
			delete(s.secrets, d)
		}
	}
}

// Ref implements Object.
func (r *Revocation) Ref() Ref { return Ref{Kind: KindRevocation, OrgID: r.OrgID, ID: r.ID} }
func (r *Revocation) put(s *State) {
	s.removeRevocation(r.Ref())
	if s.tenants[r.OrgID] != nil {
		s.revocations[r.OrgID] = append(s.revocations[r.OrgID], r)
	}
}

func (s *State) removeRevocation(ref Ref) {
	s.revocations[ref.OrgID] = slices.DeleteFunc(s.revocations[ref.OrgID], func(r *Revocation) bool {
		return r.ID == ref.ID
	})
	if len(s.revocations[ref.OrgID]) == 0 {
		delete(s.revocations, ref.OrgID)
	}
}
