package orgs

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/signin"
)

// MemberActions is to a member what KeyActions is to a key.
type MemberActions struct {
	Edit, Invite, MintLink, Deactivate, Reactivate, Remove bool
	// Regrant and Credentials are whether an edit may change their roles, and how they sign in.
	Regrant, Credentials bool
}

// ActionsOnMember works out the actions on a member. A caller who cannot change members has none.
func (s *Service) ActionsOnMember(c access.Caller, m *access.Member) MemberActions {
	actions, _ := manage.Read(s.Gate, c, access.NeedScope(access.UsersWrite),
		func(a *access.Actor) (MemberActions, error) {
			_, uninvitable := signin.FindInvitable(a, m.ID)
			_, unlinkable := signin.FindLinkable(a, m.ID)
			active := *m
			active.Active = true
			dispensable := a.CheckKeepsAdmin(m, nil) == nil
			return MemberActions{
				Edit: true, Remove: dispensable, Deactivate: m.Active && dispensable,
				Reactivate:  !m.Active && checkGain(a, m, &active) == nil,
				Invite:      s.Mail != nil && uninvitable == nil,
				MintLink:    a.Operator && unlinkable == nil,
				Regrant:     checkRolesChange(a, m) == nil,
				Credentials: a.Operator && m.Kind == access.Human && !m.NoticesOnly,
			}, nil
		})
	return actions
}
