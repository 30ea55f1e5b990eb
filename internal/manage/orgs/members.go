package orgs

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// UserChanges are the fields of a member that can change.
type UserChanges struct {
	Kind       patch.Field[access.UserKind] `json:"kind,omitzero" enum:"human,service" doc:"It never changes."`
	Name       patch.Field[string]          `json:"name,omitzero" doc:"By default the e-mail address."`
	Email      patch.Nullable[string]       `json:"email,omitzero" doc:"Humans only. Only the operator may change it."`
	Active     patch.Field[bool]            `json:"active,omitzero"`
	Roles      patch.Field[[]access.Grant]  `json:"roles,omitzero"`
	ExternalID patch.Nullable[string]       `json:"external_id,omitzero"`
	signin.Credentials
}

// NewUser describes a member to add.
type NewUser struct {
	Kind access.UserKind `json:"kind,omitempty" enum:"human,service" doc:"By default human."`
	UserChanges
}

// CreateUser adds a member. A person whose e-mail address is known keeps their id, and nothing
// else about them is changed or shown.
func (s *Service) CreateUser(ctx context.Context, c access.Caller, in NewUser) (*access.Member, error) {
	if err := s.SignIn.HashPassword(ctx, c, in.Email.OrZero(), &in.Credentials); err != nil {
		return nil, err
	}
	return manage.Write(ctx, s.Gate, c, access.NeedScope(access.UsersWrite),
		func(w *manage.Change) (*access.Member, error) {
			blank := access.Member{
				ID: secret.NewID("usr"), OrgID: w.Tenant.ID, Kind: cmp.Or(in.Kind, access.Human), CreatedAt: w.Now,
			}
			if blank.Kind != access.Human && blank.Kind != access.ServiceAccount {
				return nil, problem.Value("kind", "must be human or service")
			}
			if !in.Active.Given {
				in.Active = patch.Set(true)
			}
			m, err := changeMember(w, &blank, in.UserChanges)
			if err != nil {
				return nil, err
			}
			if m.Kind == access.Human {
				person, err := s.SignIn.FindOrAddPerson(w, m.Email, &in.Credentials)
				if err != nil {
					return nil, err
				}
				m.ID = person.ID
				if w.Tenant.Member(m.ID) != nil {
					return nil, manage.Exists("email", "a member with this address")
				}
				m.Unentered = !w.Operator && len(w.State.TenantsOf(m.ID)) > 0
			}
			if err := w.CheckRoom(access.Census{Members: 1, Bytes: m.Size()}); err != nil {
				return nil, err
			}
			return manage.Save(w, w.Tx.SaveMember, "create", nil, m)
		})
}

// UpdateUser changes a member. Their keys follow at once.
func (s *Service) UpdateUser(ctx context.Context, c access.Caller, id string, in UserChanges) (*access.Member, error) {
	if err := s.SignIn.HashPassword(ctx, c, "", &in.Credentials); err != nil {
		return nil, err
	}
	need := access.NeedScope(access.UsersWrite)
	need.Urgent = reflect.DeepEqual(in, UserChanges{Active: patch.Set(false)})
	return manage.Write(ctx, s.Gate, c, need, func(w *manage.Change) (*access.Member, error) {
		before, err := w.Tenant.FindMember(id)
		if err != nil {
			return nil, err
		}
		after, err := changeMember(w, before, in)
		if err := cmp.Or(patch.CheckFixed("kind", in.Kind, before.Kind), err); err != nil {
			return nil, err
		}
		if !slices.Equal(before.Roles, after.Roles) {
			if err := checkRolesChange(w.Actor, before); err != nil {
				return nil, err
			}
		}
		if err := w.CheckKeepsAdmin(before, after); err != nil {
			return nil, err
		}
		if err := w.CheckRoom(access.Census{Bytes: after.Size() - before.Size()}); err != nil {
			return nil, err
		}
		if before.Portal && after.ExternalID != before.ExternalID && !w.Operator {
			return nil, manage.OperatorOnly("external_id")
		}
		if after.Email != before.Email || in.AnyGiven() {
			if err := s.SignIn.ChangePerson(w, after, &in.Credentials); err != nil {
				return nil, err
			}
		}
		if _, err := manage.Save(w, w.Tx.SaveMember, "update", before, after); err != nil {
			return after, err
		}
		if after.Active || after.Kind != access.Human {
			return after, nil
		}
		return after, signin.EndIfShutOut(w, id)
	})
}

// NoteEntry is called when a person names an organization. From the first time on, it counts as one of theirs,
// and they are no longer only invited.
func (s *Service) NoteEntry(ctx context.Context, c access.Caller) error {
	isNew := func(a *access.Actor) (bool, error) {
		return a.Member != nil && (a.Member.Unentered || a.Member.Invited), nil
	}
	if c.UserID == "" || c.Organization == "" {
		return nil
	}
	// Whoever may not enter is refused by the operation that they came for.
	if first, _ := manage.Read(s.Gate, c, access.NeedMember, isNew); !first {
		return nil
	}
	return s.Do(ctx, c, access.NeedMember.Urgently(), func(w *manage.Change) error {
		if first, _ := isNew(w.Actor); !first {
			return nil
		}
		entered := *w.Member
		entered.Unentered, entered.Invited = false, false
		return w.Tx.SaveMember(w.Ctx, &entered)
	})
}

// changeMember works out a member after some changes, and judges the roles that they gain.
func changeMember(w *manage.Change, before *access.Member, in UserChanges) (_ *access.Member, err error) {
	m := *before
	m.UpdatedAt = w.Now
	if in.Email.Given {
		if m.Email, err = signin.ParseEmail(in.Email.OrZero()); err != nil {
			return nil, err
		}
	}
	if m.Kind != access.Human && (m.Email != "" || in.AnyGiven()) {
		return nil, problem.Value("kind", "a service account never signs in; leave out email, password and oidc_subject")
	}
	m.Name = cmp.Or(m.Name, string(m.Email))
	in.Name.Assign(&m.Name)
	in.Active.Assign(&m.Active)
	in.Roles.Assign((*[]access.Grant)(&m.Roles))
	if m.Roles, err = w.Tenant.ParseGrants("roles", m.Roles); err != nil {
		return nil, err
	}
	if err := cmp.Or(access.CheckName("name", m.Name),
		patch.AssignText("external_id", in.ExternalID, &m.ExternalID)); err != nil {
		return nil, err
	}
	if m.ExternalID != before.ExternalID || in.ExternalID.Given && w.Operator {
		m.Unvouched = !w.Operator
	}
	if m.ExternalID != "" && m.ExternalID != before.ExternalID {
		others, err := w.Tx.AllMembers(w.Ctx, store.MemberFilter{OrgID: m.OrgID, ExternalID: m.ExternalID})
		if err != nil {
			return nil, err
		}
		if len(others) > 0 {
			return nil, manage.Exists("external_id", "a member with this external id")
		}
	}
	return &m, checkGain(w.Actor, before, &m)
}

// checkGain judges the roles that a member gains, which on becoming active is all of them.
func checkGain(a *access.Actor, before, after *access.Member) error {
	gained := after.Roles.Without(before.Roles)
	if after.Active && !before.Active {
		gained = after.Roles
	}
	return a.MayHandOutGrants(after, gained)
}

func checkRolesChange(a *access.Actor, m *access.Member) error {
	if !a.Operator && m.ID == a.UserOf() {
		return problem.New(problem.Forbidden, "forbidden",
			"roles: you cannot change your own roles; ask another admin").At("roles")
	}
	return nil
}

// DeleteUser removes a member, and revokes their keys for good.
func (s *Service) DeleteUser(ctx context.Context, c access.Caller, id string) error {
	need := access.NeedScope(access.UsersWrite).Urgently()
	orgID, err := s.Admit(c, need)
	if err != nil {
		return err
	}
	owned, err := s.Store.OwnedBy(ctx, orgID, id)
	if err != nil {
		return err
	}
	var rest keys.Remainder
	err = s.Do(ctx, c.In(orgID), need, func(w *manage.Change) error {
		m, err := w.Tenant.FindMember(id)
		if err != nil {
			return err
		}
		if err := w.CheckKeepsAdmin(m, nil); err != nil {
			return err
		}
		if rest, err = keys.RevokeOwned(w, owned); err != nil {
			return err
		}
		return manage.Remove(w, w.Tx.DeleteMember, m)
	})
	if err != nil {
		return err
	}
	return s.Keys.Settle(ctx, rest)
}

// GetUser reads a member.
func (s *Service) GetUser(_ context.Context, c access.Caller, id string) (*access.Member, error) {
	return manage.Read(s.Gate, c, access.NeedScope(access.UsersRead), func(a *access.Actor) (*access.Member, error) {
		return a.Tenant.FindMember(id)
	})
}

// UserFilter picks members.
type UserFilter struct {
	Email      string `query:"email"`
	ExternalID string `query:"external_id"`
	paging.Page
}

// ListUsers lists the organization's members.
func (s *Service) ListUsers(ctx context.Context, c access.Caller, in UserFilter) (*paging.List[*access.Member], error) {
	orgID, err := s.Admit(c, access.NeedScope(access.UsersRead))
	if err != nil {
		return nil, err
	}
	f := store.MemberFilter{
		OrgID: orgID, Email: access.Optional(strings.ToLower(in.Email)), ExternalID: access.Optional(in.ExternalID),
	}
	return paging.Fetch(in.Page, func(page paging.Window) (paging.Listed[*access.Member], error) {
		return s.Store.Members(ctx, f, page)
	}, paging.Same)
}
