package signin

import (
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const invitationDays = 7

// FindInvitable finds a member who can be mailed a link.
func FindInvitable(a *access.Actor, id string) (*access.Member, error) {
	m, err := a.Tenant.FindPerson(id)
	if err == nil && m.NoticesOnly {
		return nil, errPortalOnly
	}
	if err == nil && m.Email == "" {
		return nil, problem.New(problem.Conflict, "no_email", "the member has no e-mail address; the operator can set one")
	}
	return m, err
}

// Invitation says whether a mail went out.
type Invitation struct {
	mail.Receipt
}

// InviteUser mails a member a link to sign in. The caller never sees that link.
func (s *Service) InviteUser(ctx context.Context, c access.Caller, userID string) (*Invitation, error) {
	need := access.NeedScope(access.UsersWrite)
	m, err := manage.Read(s.Gate, c, need, func(a *access.Actor) (*access.Member, error) {
		return FindInvitable(a, userID)
	})
	if err != nil {
		return nil, err
	}
	if _, err := s.Throttle(ctx, c, "invite", m.OrgID+m.ID, mailsPerPerson); err != nil {
		return nil, err
	}
	return manage.Write(ctx, s.Gate, c, need, func(w *manage.Change) (*Invitation, error) {
		m, err := FindInvitable(w.Actor, userID)
		if err != nil {
			return nil, err
		}
		letter, err := s.invitationLetter(w, m)
		if err != nil {
			return nil, err
		}
		invitation := new(Invitation)
		if queued, err := s.PostAndReport(w, letter, &invitation.Receipt); !queued {
			return invitation, err
		}
		if err := addLinkOf(w, letter, m.ID); err != nil {
			return nil, err
		}
		invited := *m
		invited.Invited = true
		if err := w.Tx.SaveMember(w.Ctx, &invited); err != nil {
			return nil, err
		}
		return invitation, w.Record(m.Ref(), "invite", nil, nil)
	})
}

func (s *Service) invitationLetter(w *manage.Change, m *access.Member) (mailqueue.Letter, error) {
	p, err := w.Tx.Person(w.Ctx, m.ID)
	if err != nil {
		return mailqueue.Letter{}, err
	}
	page := "/o/" + w.Tenant.Slug
	letter := s.signInLetter(w.Now, m.Email, page)
	letter.Kind, letter.OrgID, letter.ExpiresAt = store.InvitationMail, m.OrgID, w.Now.AddDays(invitationDays)
	letter.Subject = "You have been invited to manage API keys"
	letter.Before = []string{fmt.Sprintf("You have been added to “%s”, where you can manage API keys.", w.Tenant.Name)}
	letter.After[0] = "The link works once, for a week. After that, ask for another at " + s.BaseURL + "/sign-in"
	switch {
	case w.Tenant.OIDCOrgID != "":
		letter.URL, letter.After, letter.Link = s.BaseURL+"/sign-in?organization="+w.Tenant.Slug, nil, secret.Digest{}
	case p != nil && p.SuperAdmin:
		// No tenant can put a week's way into the whole instance in a mailbox.
		letter.URL, letter.After, letter.Link = s.BaseURL+page, nil, secret.Digest{}
	}
	return letter, nil
}
