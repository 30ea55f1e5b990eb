package manage

import "github.com/keyward/keyward/internal/access"

// MemberActions is to a member what KeyActions is to a key.
type MemberActions struct {
	Edit, Invite, MintLink, Deactivate, Reactivate, Remove bool
	// Regrant and Credentials are whether an edit may change their roles, and how they sign in.
	Regrant, Credentials bool
}

// ActionsOnMember works out the actions on a member. A caller who cannot change members has none.
func (s *Service) ActionsOnMember(c access.Caller, m *access.Member) MemberActions {
	actions, _ := read(s, c, access.NeedScope(access.UsersWrite), func(a *access.Actor) (MemberActions, error) {
		_, refused := findPersonMember(a, m.ID)
		return MemberActions{
			Edit: true, Remove: true, Deactivate: m.Active,
			Reactivate:  !m.Active && a.MayHandOut(access.OfferGrants(m, m.Roles)) == nil,
			Invite:      refused == nil && m.Email != "" && s.Mail != nil,
			MintLink:    refused == nil && a.Operator && a.Tenant.OIDCOrgID == "",
			Regrant:     a.Operator || m.ID != a.UserOf(),
			Credentials: a.Operator && m.Kind == access.Human,
		}, nil
	})
	return actions
}
