package signin

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
)

// FindInvitable finds a member who can be mailed a link.
func FindInvitable(a *access.Actor, id string) (*access.Member, error) {
	m, err := a.Tenant.FindPerson(id)
	if err == nil && m.Email == "" {
		return nil, problem.New(problem.Conflict, "no_email", "the member has no e-mail address; the operator can set one")
	}
	return m, err
}

// Invitation says whether a mail went out.
type Invitation struct {
	Email mail.SendStatus `json:"email" enum:"sent,failed,not_configured"`
}

// InviteUser mails a member a link to sign in. The caller never sees that link.
func (s *Service) InviteUser(ctx context.Context, c access.Caller, userID string) (*Invitation, error) {
	var message mail.Message
	err := s.Do(ctx, c, access.NeedScope(access.UsersWrite), func(w *manage.Change) error {
		m, err := FindInvitable(w.Actor, userID)
		if err != nil {
			return err
		}
		if _, err := s.Throttle(ctx, c, "invite", m.OrgID+m.ID, mailsPerPerson); err != nil {
			return err
		}
		if s.Mail == nil {
			return nil
		}
		if message, err = s.signInMessage(w, m.ID, m.Email, ""); err != nil {
			return err
		}
		message.Subject = "You have been invited to " + w.Tenant.Name
		message.Before = []string{fmt.Sprintf("You have been added to %s, where you can manage API keys.", w.Tenant.Name)}
		if w.Tenant.OIDCOrgID != "" {
			message.URL, message.After = s.BaseURL+"/sign-in?organization="+w.Tenant.Slug, nil
		}
		return w.Record(m.Ref(), "invite", nil, nil)
	})
	if err != nil {
		return nil, err
	}
	return &Invitation{s.Send(ctx, message)}, nil
}
