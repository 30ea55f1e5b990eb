package access

import (
	"slices"

	"github.com/keyward/keyward/internal/problem"
)

// MayEnter reports whether the caller may enter an organization.
func (a *Actor) MayEnter(t *Tenant) bool {
	switch {
	case a.Operator:
		return true
	case a.Holder != nil:
		return t.ID == a.Holder.Tenant.ID
	}
	return a.AsMember(t) == nil
}

// ErrNeedsOpenID refuses a member who has signed in, but not in the way that their organization requires.
var ErrNeedsOpenID = problem.New(problem.Forbidden, "openid_required",
	"this organization requires single sign-on; sign in through its identity provider")

// ErrNoOrganization is the same whether an organization does not exist, or is not the caller's.
var ErrNoOrganization = problem.MissingBy("organization", "slug or id")

var errInactive = problem.New(problem.Forbidden, "inactive",
	"this membership or its organization has been deactivated; ask an admin")

// AsMember refuses a person who is not signed in to an organization as its member, whatever their rank.
func (a *Actor) AsMember(t *Tenant) error { return a.Session.admit(t, t.Member(a.UserID)) }

func (s SessionRights) admit(t *Tenant, m *Member) error {
	switch {
	case m == nil, s.ConfinedTo != "" && s.ConfinedTo != t.ID:
		return ErrNoOrganization
	case !m.Active || !t.Active:
		return errInactive
	case t.OIDCOrgID != "" && string(t.OIDCOrgID) != s.OIDCOrgID:
		return ErrNeedsOpenID
	}
	return nil
}

// Enterable lists the organizations that the caller may enter.
func (a *Actor) Enterable() []*Tenant {
	switch {
	case a.Operator:
		return a.State.Tenants()
	case a.Holder != nil:
		return []*Tenant{a.Holder.Tenant}
	}
	return slices.DeleteFunc(a.State.TenantsOf(a.UserID), func(t *Tenant) bool { return !a.MayEnter(t) })
}

// Enter picks the organization to act in: the one named, or else the caller's only one.
func (a *Actor) Enter(idOrSlug string) error {
	clear(a.where)
	t, err := a.pick(idOrSlug)
	if err != nil {
		return err
	}
	if a.Holder != nil {
		a.Tenant, a.Member = t, a.Holder.Owner
		return nil
	}
	m := t.Member(a.UserID)
	if !a.Operator {
		if err := a.Session.admit(t, m); err != nil {
			return err
		}
	}
	a.Tenant, a.Member = t, m
	return nil
}

func (a *Actor) pick(idOrSlug string) (*Tenant, error) {
	var found []*Tenant
	switch {
	case a.Holder != nil && idOrSlug != "" && !a.Holder.Tenant.isCalled(idOrSlug):
	case a.Holder != nil, idOrSlug == "":
		found = a.withoutInvitations(a.Enterable())
	default:
		if t := a.State.Tenant(idOrSlug); t != nil {
			return t, nil
		}
	}
	switch len(found) {
	case 0:
		return nil, ErrNoOrganization
	case 1:
		return found[0], nil
	}
	return nil, problem.New(problem.Invalid, "organization_required",
		"there are several organizations; name one in the Keyward-Organization header, by id or slug")
}

// withoutInvitations leaves out the organizations that a person has been added to and has never entered,
// unless they have no other.
func (a *Actor) withoutInvitations(tenants []*Tenant) []*Tenant {
	if a.Operator || len(tenants) < 2 {
		return tenants
	}
	entered := slices.DeleteFunc(slices.Clone(tenants), func(t *Tenant) bool {
		m := t.Member(a.UserID)
		return m == nil || m.Unentered
	})
	if len(entered) == 0 {
		return tenants
	}
	return entered
}

// HomeOf is the id of the organization that answers for a key or a person, or "". For a person it is the one
// that they name, if they belong to it. It admits nobody.
func (s *State) HomeOf(c Caller) string {
	if k := s.Key(c.KeyID); k != nil {
		return k.OrgID
	}
	if t := s.Tenant(c.Organization); t != nil && t.Member(c.UserID) != nil {
		return t.ID
	}
	person := Actor{Caller: c, State: s}
	if own := person.withoutInvitations(person.Enterable()); len(own) > 0 {
		return own[0].ID
	}
	return ""
}
