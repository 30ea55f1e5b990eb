package access

import (
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/keyward/keyward/internal/problem"
)

// Tenant is an organization with its roles, at one moment, and a way to its members. Compare two by ID.
type Tenant struct {
	*Organization
	roles  map[string]*Role
	topUps map[Counter][]*TopUp
	roster *roster
}

// roster is the part of a tenant that is too large to copy at each change. The State's lock guards it.
type roster struct {
	mu      *sync.RWMutex
	members map[string]*Member
	census  Census
	// keysWithRole counts the keys that name each role.
	keysWithRole map[string]int
}

// Census counts what an organization keeps in the memory of every node. Keys count in any status.
type Census struct {
	Keys, MintedKeys, Roles, Members int64
	// Bytes is the Size of its keys and members.
	Bytes int64
}

// Census counts the organization's objects.
func (t *Tenant) Census() Census {
	t.roster.mu.RLock()
	defer t.roster.mu.RUnlock()
	census := t.roster.census
	census.Roles = int64(len(t.roles))
	census.Members = int64(len(t.roster.members))
	return census
}

// Member finds a member by user id.
func (t *Tenant) Member(userID string) *Member {
	t.roster.mu.RLock()
	defer t.roster.mu.RUnlock()
	return t.roster.members[userID]
}

// EveryMember yields the organization's members in no order.
func (t *Tenant) EveryMember() iter.Seq[*Member] {
	t.roster.mu.RLock()
	defer t.roster.mu.RUnlock()
	return slices.Values(slices.Collect(maps.Values(t.roster.members)))
}

// FindMember is Member for an id that a caller gave.
func (t *Tenant) FindMember(id string) (*Member, error) {
	if m := t.Member(id); m != nil {
		return m, nil
	}
	return nil, problem.Missing("user")
}

// FindPerson finds a member who can sign in.
func (t *Tenant) FindPerson(id string) (*Member, error) {
	m, err := t.FindMember(id)
	if err == nil && (m.Kind != Human || !m.Active) {
		return nil, problem.New(problem.Conflict, "cannot_sign_in", "only an active human member signs in")
	}
	return m, err
}

// count adds a key to the census, or with a sign of -1 takes it out.
func (r *roster) count(k *Key, sign int) {
	if k.ParentID == "" {
		r.census.Keys += int64(sign)
	} else {
		r.census.MintedKeys += int64(sign)
	}
	r.census.Bytes += int64(sign) * k.Size()
	for _, role := range k.Roles.names() {
		r.keysWithRole[role] += sign
		if r.keysWithRole[role] == 0 {
			delete(r.keysWithRole, role)
		}
	}
}

// entrySize is what an entry of a list costs besides its text.
const entrySize = 32

// limitSize is what a key's own limit costs, with what a node holds to count against it.
const limitSize = 640

// Size is about how many bytes a key's lists and metadata take.
func (k *Key) Size() int64 {
	size := len(k.Metadata) + entrySize*len(k.AllowedIPs)
	for _, list := range [...][]string{k.Resources, k.AllowedOrigins, k.Scopes} {
		for _, text := range list {
			size += entrySize + len(text)
		}
	}
	for _, l := range k.Limits {
		size += limitSize + entrySize*len(l.Scopes)
	}
	return int64(size) + k.Roles.size()
}

// Size is about how many bytes a member's grants take.
func (m *Member) Size() int64 { return m.Roles.size() }

func (gs Grants) size() (size int64) {
	for _, g := range gs {
		size += int64(entrySize + len(g.Role) + len(g.Resource))
	}
	return size
}

// names lists the roles that some grants name, each once.
func (gs Grants) names() (names []string) {
	for _, g := range gs {
		names = append(names, g.Role)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
