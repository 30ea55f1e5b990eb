package orgs

import (
	"cmp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// Choices are what a caller can pick from in an organization. Like KeyActions, they grant nothing.
type Choices struct {
	// Scopes are the ones in the organization's plan that the caller holds somewhere, and KeyScopes
	// those of them that a key can hold. API scopes come first.
	Scopes, KeyScopes []*access.Scope
	Roles             []string
	// Resources is where the caller can create keys.
	Resources access.Resources
	// Members are the active ones, by name. Whoever cannot name another owner sees only themselves.
	Members []*access.Member
	// NamesOwner is whether the caller can give a key to another owner, or to none.
	NamesOwner bool
	// Inherits is whether the caller can hand out inherit to a key with the usual owner.
	Inherits bool
}

// Choices works out what to offer in a form.
func (s *Service) Choices(c access.Caller) (*Choices, error) {
	return manage.Read(s.Gate, c, access.NeedMember, func(a *access.Actor) (*Choices, error) {
		out := &Choices{
			Roles: a.Tenant.RoleNames(), Resources: a.WhereHolds(access.KeysCreate),
			NamesOwner: a.Require(access.KeysAdmin) == nil,
		}
		inheriting := &access.Key{Terms: &access.Terms{Type: access.Secret, Inherit: true, Resources: out.Resources}}
		out.Inherits = a.Tenant.Policy.DefaultOwner == access.OwnerCaller || !a.CanBeOutgrownBy(inheriting)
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

func apiScopesFirst(scopes []*access.Scope) []*access.Scope {
	api := slices.DeleteFunc(slices.Clone(scopes), (*access.Scope).Management)
	return append(api, slices.DeleteFunc(scopes, func(sc *access.Scope) bool { return !sc.Management() })...)
}
