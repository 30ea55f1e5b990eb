package dashboard

import (
	"net/url"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/orgs"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
)

func listMembers(v *visit) error {
	members, err := v.Manage.Orgs.ListUsers(v.ctx, v.caller, orgs.UserFilter{
		Email: strings.TrimSpace(v.query("email")), Page: v.paging(),
	})
	if err != nil {
		return err
	}
	return v.page("Members", membersPage(v, members))
}

func (v *visit) memberActions(m *access.Member) []action {
	may := v.Manage.Orgs.ActionsOnMember(v.caller, m)
	return offered(v.at("members", m.ID), []offer{
		{may.Edit, "Edit", "edit"},
		{may.Invite, "Send an invitation", "invite"},
		{may.MintLink, "Make a sign-in link", "link"},
		{may.Deactivate, "Deactivate", "deactivate"},
		{may.Reactivate, "Reactivate", "reactivate"},
		{may.Remove, "Remove", "remove"},
	})
}

// onMember finds the member that a page's address names.
func onMember(p func(*visit, *access.Member) error) page {
	return func(v *visit) error {
		m, err := v.Manage.Orgs.GetUser(v.ctx, v.caller, v.r.PathValue("id"))
		if err != nil {
			return err
		}
		return p(v, m)
	}
}

func memberChanges(f *form) orgs.UserChanges {
	return orgs.UserChanges{
		Name: f.text("name"), Email: f.optionalText("email"), Roles: f.grants(),
		ExternalID: f.optionalText("external_id"), Credentials: credentials(f),
	}
}

func credentials(f *form) signin.Credentials {
	return signin.Credentials{
		Password:    optional(f.Get("password") != "", true, f.Get("password")),
		OIDCSubject: optional(f.Has("oidc_subject"), false, ""),
	}
}

func addMember(v *visit) error {
	choices, err := v.choicesFor(access.UsersWrite)
	if err != nil {
		return err
	}
	return v.ask(dialog{
		title: "Add member", submit: "Add member", back: v.at("members"), creates: true,
		values: url.Values{"kind": {chosen}, "invite": tick(true), "roles": {"developer"}},
		body:   func(f *form) templ.Component { return newMemberFields(v, f, choices) },
		act: func(f *form) error {
			in := orgs.NewUser{Kind: access.Human, UserChanges: memberChanges(f)}
			if f.Get("kind") != chosen {
				in.Kind, in.Email, in.Credentials = access.ServiceAccount, patch.Nullable[string]{}, signin.Credentials{}
			} else if err := access.CheckName("email", f.Get("email")); err != nil {
				return err
			}
			if f.unread != nil {
				return f.unread
			}
			m, err := v.Manage.Orgs.CreateUser(v.ctx, v.caller, in)
			if err != nil {
				return err
			}
			if !f.Has("invite") || m.Kind != access.Human {
				return v.done(v.at("members"), "The member was added.")
			}
			if v.invite(m, "The member was added and invited.") != nil {
				return v.tell("Member added", v.at("members"), notInvited(m, "The e-mail could not be sent."))
			}
			return nil
		},
	})
}

func (v *visit) invite(m *access.Member, notice string) error {
	invitation, err := v.Manage.SignIn.InviteUser(v.ctx, v.caller, m.ID)
	if err != nil {
		return err
	}
	if invitation.Email != mail.Sent {
		return v.tell("The e-mail was not sent", v.at("members"), notInvited(m, invitation.Trouble()))
	}
	return v.stay(v.at("members"), notice)
}

func inviteMember(v *visit, m *access.Member) error {
	return v.ask(dialog{
		title: "Send an invitation?", submit: "Send invitation", back: v.at("members"),
		body: says(string(m.Email), "will get an e-mail with a link to sign in. It works for a week."),
		act:  func(*form) error { return v.invite(m, "The invitation was sent.") },
	})
}

func mintSignInLink(v *visit, m *access.Member) error {
	return v.ask(dialog{
		title: "Make a sign-in link?", submit: "Make the link", back: v.at("members"),
		body: says(m.Name, "will be signed in, to this organization only, by whoever opens the link. "+
			"The audit trail will record that you made it."),
		act: func(*form) error {
			link, err := v.Manage.SignIn.MintSignInLink(v.ctx, v.caller, m.ID)
			if err != nil {
				return err
			}
			return v.tell("Sign-in link made", v.at("members"), mintedLink(m, link))
		},
	})
}

func editMember(v *visit, m *access.Member) error {
	choices, err := v.choicesFor(access.UsersWrite)
	if err != nil {
		return err
	}
	values := url.Values{"name": {m.Name}, "external_id": {string(m.ExternalID)}}
	may := v.Manage.Orgs.ActionsOnMember(v.caller, m)
	if may.Regrant {
		putGrants(values, m.Roles)
	}
	if may.Credentials {
		values.Set("email", string(m.Email))
	}
	return v.ask(v.saving(dialog{
		title: "Edit member", submit: "Save", back: v.at("members"), values: values,
		body: func(f *form) templ.Component { return memberEditFields(v, f, choices, may) },
	}, "The member was saved.", func(f *form) error {
		in := memberChanges(f)
		if f.unread != nil {
			return f.unread
		}
		return only(v.Manage.Orgs.UpdateUser(v.ctx, v.caller, m.ID, in))
	}))
}

func deactivateMember(v *visit, m *access.Member) error {
	return v.ask(v.saving(dialog{
		title: "Deactivate this member?", submit: "Deactivate", danger: true, back: v.at("members"),
		body: v.warnIfSelf(m.ID,
			says(m.Name, "will lose access at once, and their keys will stop working until they are reactivated.")),
	}, "The member was deactivated.", v.setActive(m, false)))
}

func reactivateMember(v *visit, m *access.Member) error {
	return v.ask(v.saving(dialog{
		title: "Reactivate this member?", submit: "Reactivate", back: v.at("members"),
		body: says(m.Name, "will have their roles back, and their keys will work again."),
	}, "The member was reactivated.", v.setActive(m, true)))
}

func (v *visit) setActive(m *access.Member, active bool) func(*form) error {
	return func(*form) error {
		return only(v.Manage.Orgs.UpdateUser(v.ctx, v.caller, m.ID, orgs.UserChanges{Active: patch.Set(active)}))
	}
}

func removeMember(v *visit, m *access.Member) error {
	left, err := v.ownerlessKeysBy(m)
	if err != nil {
		return err
	}
	return v.ask(dialog{
		title: "Remove this member?", submit: "Remove member", danger: true, back: v.at("members"),
		body: v.warnIfSelf(m.ID, func(*form) templ.Component { return memberRemoval(v, m, left) }),
		act: func(*form) error {
			if err := v.Manage.Orgs.DeleteUser(v.ctx, v.caller, m.ID); err != nil {
				return err
			}
			if left.any() {
				return v.tell("Member removed", v.at("members"), keysLeftBehind(v, left))
			}
			return v.done(either(m.ID == v.caller.UserID, "", v.at("members")), "The member was removed.")
		},
	})
}

// leftBehind is the keys that a member made for the organization, which outlive the membership.
type leftBehind struct {
	keys []*keys.View
	// more is true if they made more keys than were looked through.
	more bool
}

func (l leftBehind) any() bool { return len(l.keys) > 0 || l.more }

// ownerlessKeysBy reads one page, since removing a member waits for no turn and must stay quick.
func (v *visit) ownerlessKeysBy(m *access.Member) (left leftBehind, _ error) {
	if !v.may(access.KeysRead) {
		return left, nil
	}
	made, err := v.Manage.Hygiene.ListKeys(v.ctx, v.caller, hygiene.Listing{
		Selection: hygiene.Selection{KeyFilter: keys.KeyFilter{CreatedBy: m.ID}}, Page: paging.Page{Limit: paging.MaxPage},
	})
	if err != nil {
		return left, err
	}
	left.keys = slices.DeleteFunc(made.Items, func(k *keys.View) bool { return k.OwnerID != "" || ended(k) })
	left.more = made.NextCursor != nil
	return left, nil
}
