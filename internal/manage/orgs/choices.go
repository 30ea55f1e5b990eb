package orgs

import (
	"cmp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
)

// Choices are what a caller can pick from in an organization. Like KeyActions, they grant nothing.
type Choices struct {
	// Scopes are the ones in the organization's plan that the caller holds somewhere, and KeyScopes
	// those of them that a key can hold. API scopes come first.
	Scopes, KeyScopes []*access.Scope
	// KeyRoles are those of the Roles that give a key nothing that the caller lacks.
	Roles, KeyRoles []string
	// Resources is where the caller can create keys.
	Resources access.Resources
	// Members are the active ones, by name. Whoever cannot name another owner sees only themselves.
	Members []*access.Member
	// NamesOwner is whether the caller can give a key to another owner, or to none.
	NamesOwner bool
	// Inherits is whether a new key inherits when the caller names nothing.
	Inherits bool
}

// Choices works out what to offer in a form.
func (s *Service) Choices(c access.Caller) (*Choices, error) {
	return manage.Read(s.Gate, c, access.NeedMember, func(a *access.Actor) (*Choices, error) {
		out := &Choices{
			Roles: a.Tenant.RoleNames(), Resources: a.WhereHolds(access.KeysCreate),
			NamesOwner: a.Require(access.KeysAdmin) == nil,
		}
		out.Inherits = usuallyInherits(a, out.Resources)
		held := a.EffectiveScopes()
		for _, sc := range apiScopesFirst(a.State.Scopes()) {
			_, holds := slices.BinarySearch(held, sc.Name)
			if !holds || a.State.CheckPlan(a.Tenant.Organization, "", []string{sc.Name}, nil) != nil {
				continue
			}
			out.Scopes = append(out.Scopes, sc)
			if a.Tenant.Suits(sc, access.Secret) {
				out.KeyScopes = append(out.KeyScopes, sc)
			}
		}
		for _, name := range out.Roles {
			if !slices.ContainsFunc(a.State.Role(a.Tenant, name).Scopes, func(scope string) bool {
				_, holds := slices.BinarySearch(held, scope)
				return !holds && !cmp.Or(a.State.Scope(scope), new(access.Scope)).HumanOnly
			}) {
				out.KeyRoles = append(out.KeyRoles, name)
			}
		}
		for m := range a.Tenant.EveryMember() {
			if m.Active && (out.NamesOwner || m.ID == a.UserOf()) {
				out.Members = append(out.Members, m)
			}
		}
		slices.SortFunc(out.Members, func(a, b *access.Member) int {
			return cmp.Or(cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), cmp.Compare(a.ID, b.ID))
		})
		return out, nil
	})
}

func usuallyInherits(a *access.Actor, resources access.Resources) bool {
	policy := &a.Tenant.Policy
	k := &access.Key{Terms: &access.Terms{Type: access.Secret, Resources: resources}}
	if policy.DefaultOwner == access.OwnerCaller {
		k.OwnerID = a.UserOf()
	}
	k.Inherit = len(policy.DefaultScopes) == 0
	keys.ClipInherit(a, k)
	return k.Inherit
}

func apiScopesFirst(scopes []*access.Scope) []*access.Scope {
	api := slices.DeleteFunc(slices.Clone(scopes), (*access.Scope).Management)
	return append(api, slices.DeleteFunc(scopes, func(sc *access.Scope) bool { return !sc.Management() })...)
}
