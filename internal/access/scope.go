package access

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// ScopeKind says what sort of action a scope permits.
type ScopeKind string

// The kinds of scope.
const (
	Read    ScopeKind = "read"
	Write   ScopeKind = "write"
	Delete  ScopeKind = "delete"
	Execute ScopeKind = "execute"
)

var scopeKinds = []ScopeKind{Read, Write, Delete, Execute}

// The management scopes, which govern Keyward's own API.
const (
	KeysRead    = "api_keys:read"
	KeysCreate  = "api_keys:create"
	KeysUpdate  = "api_keys:update"
	KeysRevoke  = "api_keys:revoke"
	KeysPurge   = "api_keys:purge"
	KeysAdmin   = "api_keys:admin"
	KeysMint    = "api_keys:mint"
	UsersRead   = "keyward.users:read"
	UsersWrite  = "keyward.users:write"
	RolesRead   = "keyward.roles:read"
	RolesWrite  = "keyward.roles:write"
	AuditRead   = "keyward.audit:read"
	PolicyWrite = "keyward.policy:write"

	keysFamily    = "api_keys:"
	keywardFamily = "keyward."
)

// Scope is one permission.
type Scope struct {
	Name        string    `json:"name"`
	Kind        ScopeKind `json:"kind" enum:"read,write,delete,execute"`
	Description string    `json:"description"`
	Public      bool      `json:"public" doc:"Public keys may hold it."`
	HumanOnly   bool      `json:"human_only" doc:"No key ever holds it."`
	CreatedAt   Time      `json:"created_at"`

	// number is the scope's bit in a scopeSet. It is given when the scope is put in a State.
	number     int
	management bool
	// unlimited scopes count only when they are held on every resource.
	unlimited bool
	// future is set in a stand-in for scopes to come, and role in one for those of one role. See growth.go.
	future bool
	role   string
}

var managementScopes = func() (scopes []*Scope) {
	for _, name := range []string{
		KeysRead, KeysCreate, KeysUpdate, KeysRevoke, KeysPurge, KeysAdmin, KeysMint,
		UsersRead, UsersWrite, RolesRead, RolesWrite, AuditRead, PolicyWrite,
	} {
		sc := &Scope{Name: name, Kind: KindOf(name), management: true}
		sc.unlimited = strings.HasPrefix(name, keywardFamily)
		if name == KeysAdmin {
			sc.Kind = Read // it only widens the others, so a read-only key may list every key
		}
		scopes = append(scopes, sc)
	}
	return scopes
}()

// Management reports whether the scope is one of the built-in ones.
func (sc *Scope) Management() bool { return sc.management }

// KindOf is the kind of a scope that states none: the last part of its name, or else Write.
func KindOf(name string) ScopeKind {
	if kind := ScopeKind(name[strings.LastIndexAny(name, ":.")+1:]); slices.Contains(scopeKinds, kind) {
		return kind
	}
	return Write
}

var scopeShape = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.:-]*$`)

// IsScopeName reports whether a text has the form of a scope's name.
func IsScopeName(text string) bool { return scopeShape.MatchString(text) }

// Check refuses a scope that cannot be in the catalog.
func (sc *Scope) Check() error {
	if err := CheckName("name", sc.Name); err != nil {
		return err
	}
	switch {
	case !IsScopeName(sc.Name):
		return problem.Value("name", "use letters, digits and _ . : - as in projects:read")
	case strings.HasPrefix(sc.Name, keysFamily), strings.HasPrefix(sc.Name, keywardFamily):
		return problem.Value("name",
			"names that begin with %s or %s are Keyward's own; choose another", keysFamily, keywardFamily)
	case !slices.Contains(scopeKinds, sc.Kind):
		return problem.Value("kind", "must be read, write, delete or execute")
	case sc.Public && sc.Kind != Read && sc.Kind != Execute:
		return problem.Value("public",
			"only a scope of kind read or execute can be public, and this one is %s", sc.Kind)
	case sc.Public && sc.HumanOnly:
		return problem.Value("public", "a scope cannot be both public and human_only")
	}
	return CheckText("description", sc.Description, MaxDescription)
}

func (c *catalog) sorted() []*Scope {
	return slices.SortedFunc(maps.Values(c.scopes), func(a, b *Scope) int { return strings.Compare(a.Name, b.Name) })
}

func (c *catalog) names(keep func(*Scope) bool) []string {
	names := []string{}
	for name, sc := range c.scopes {
		if keep(sc) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// ParseScopes returns a list of known scopes with no repeats. The list is never nil.
func (s *State) ParseScopes(field string, names []string) ([]string, error) {
	if err := checkCount(field, len(names), MaxScopes); err != nil {
		return nil, err
	}
	for _, name := range names {
		if s.Scope(name) == nil {
			known := s.ScopeNames(func(*Scope) bool { return true })
			return nil, problem.New(problem.Invalid, "unknown_scope",
				"%s: %s", field, unknown("scope", name, known)).At(field)
		}
	}
	return distinct(names), nil
}
