package manage

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// UserChanges are the fields of a member that can change.
type UserChanges struct {
	Kind       Field[access.UserKind] `json:"kind,omitzero" enum:"human,service" doc:"It never changes."`
	Name       Field[string]          `json:"name,omitzero" doc:"By default the e-mail address."`
	Email      Nullable[string]       `json:"email,omitzero" doc:"Humans only. Only the operator may change it."`
	Active     Field[bool]            `json:"active,omitzero"`
	Roles      Field[[]access.Grant]  `json:"roles,omitzero"`
	ExternalID Nullable[string]       `json:"external_id,omitzero"`
	Credentials
}

// NewUser describes a member to add.
type NewUser struct {
	Kind access.UserKind `json:"kind,omitempty" enum:"human,service" doc:"By default human."`
	UserChanges
}

// CreateUser adds a member. A person whose e-mail address is known keeps their id, and nothing
// else about them is changed or shown.
func (s *Service) CreateUser(ctx context.Context, c access.Caller, in NewUser) (*access.Member, error) {
	if err := s.hashPassword(ctx, c, in.Email.orZero(), &in.Credentials); err != nil {
		return nil, err
	}
	return write(ctx, s, c, access.NeedScope(access.UsersWrite), func(w *change) (*access.Member, error) {
		blank := access.Member{ID: secret.NewID("usr"), OrgID: w.Tenant.ID, Kind: cmp.Or(in.Kind, access.Human), CreatedAt: w.Now}
		if blank.Kind != access.Human && blank.Kind != access.ServiceAccount {
			return nil, problem.Value("kind", "must be human or service")
		}
		if !in.Active.Given {
			in.Active = Set(true)
		}
		m, err := w.changeMember(&blank, in.UserChanges)
		if err != nil {
			return nil, err
		}
		if m.Kind == access.Human {
			person, err := s.findOrAddPerson(w, m.Email, &in.Credentials)
			if err != nil {
				return nil, err
			}
			if m.ID = person.ID; w.Tenant.Member(m.ID) != nil {
				return nil, exists("email", "a member with this address")
			}
		}
		return save(w, w.tx.SaveMember, "create", nil, m)
	})
}

// UpdateUser changes a member. Their keys follow at once.
func (s *Service) UpdateUser(ctx context.Context, c access.Caller, id string, in UserChanges) (*access.Member, error) {
	if err := s.hashPassword(ctx, c, "", &in.Credentials); err != nil {
		return nil, err
	}
	return write(ctx, s, c, access.NeedScope(access.UsersWrite), func(w *change) (*access.Member, error) {
		before, err := w.Tenant.FindMember(id)
		if err != nil {
			return nil, err
		}
		after, err := w.changeMember(before, in)
		if err := cmp.Or(checkFixed("kind", in.Kind, before.Kind), err); err != nil {
			return nil, err
		}
		if err := checkRolesChange(w.Actor, before); err != nil && !slices.Equal(before.Roles, after.Roles) {
			return nil, err
		}
		if after.Email != before.Email || in.given() {
			if err := s.changePerson(w, after, &in.Credentials); err != nil {
				return nil, err
			}
		}
		if _, err := save(w, w.tx.SaveMember, "update", before, after); err != nil || after.Active || after.Kind != access.Human {
			return after, err
		}
		return after, w.endSignInsIfShutOut(id)
	})
}

// changeMember works out a member after some changes, and judges the roles that they gain.
func (w *change) changeMember(before *access.Member, in UserChanges) (_ *access.Member, err error) {
	m := *before
	m.UpdatedAt = w.Now
	if in.Email.Given {
		if m.Email, err = parseEmail(in.Email.orZero()); err != nil {
			return nil, err
		}
	}
	if m.Kind != access.Human && (m.Email != "" || in.given()) {
		return nil, problem.Value("kind", "a service account never signs in; leave out email, password and oidc_subject")
	}
	m.Name = cmp.Or(m.Name, string(m.Email))
	in.Name.assign(&m.Name)
	in.Active.assign(&m.Active)
	in.Roles.assign((*[]access.Grant)(&m.Roles))
	if m.Roles, err = w.Tenant.ParseGrants("roles", m.Roles); err != nil {
		return nil, err
	}
	if err := cmp.Or(access.CheckName("name", m.Name), assignText("external_id", in.ExternalID, &m.ExternalID)); err != nil {
		return nil, err
	}
	if m.ExternalID != "" && m.ExternalID != before.ExternalID {
		others, err := w.tx.AllMembers(w.ctx, store.MemberFilter{OrgID: m.OrgID, ExternalID: m.ExternalID})
		if err != nil {
			return nil, err
		}
		if len(others) > 0 {
			return nil, exists("external_id", "a member with this external id")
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
		return problem.New(problem.Forbidden, "forbidden", "roles: nobody changes their own roles; ask another admin").At("roles")
	}
	return nil
}

// DeleteUser removes a member, and revokes their keys for good.
func (s *Service) DeleteUser(ctx context.Context, c access.Caller, id string) error {
	return s.do(ctx, c, access.NeedScope(access.UsersWrite), func(w *change) error {
		m, err := w.Tenant.FindMember(id)
		if err != nil {
			return err
		}
		keys, err := w.tx.KeysOwnedBy(w.ctx, m)
		if err != nil {
			return err
		}
		for _, k := range keys {
			if _, err := w.revoke(k, false); err != nil {
				return err
			}
		}
		return remove(w, w.tx.DeleteMember, m)
	})
}

// GetUser reads a member.
func (s *Service) GetUser(_ context.Context, c access.Caller, id string) (*access.Member, error) {
	return read(s, c, access.NeedScope(access.UsersRead), func(a *access.Actor) (*access.Member, error) { return a.Tenant.FindMember(id) })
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
	f := store.MemberFilter{OrgID: orgID, Email: access.Optional(strings.ToLower(in.Email)), ExternalID: access.Optional(in.ExternalID)}
	return paging.Fetch(in.Page, func(page paging.Window) (paging.Listed[*access.Member], error) { return s.Store.Members(ctx, f, page) }, paging.Same)
}
