package portal

import (
	"cmp"
	"reflect"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

const usualRole = "developer"

// PortalUser is one of a customer's people, as the operator's product knows them.
type PortalUser struct { //nolint:revive // the API's schemas share one namespace
	ExternalID string `json:"external_id" example:"u_7"`
	Name       string `json:"name,omitempty" doc:"For a new one, by default the address, or else the external_id."`
	Email      string `json:"email,omitempty" doc:"For notices only: it opens no sign-in. A member who signs in by an address keeps that one."`
}

// findMember returns nil when none of the change's organization has the external id.
func findMember(w *manage.Change, externalID string) (*access.Member, error) {
	found, err := w.Tx.AllMembers(w.Ctx, store.MemberFilter{OrgID: w.Tenant.ID, ExternalID: access.Optional(externalID)})
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return found[0], nil
}

// enterMember adds a member, or brings one up to date. It revives nobody.
func (s *Service) enterMember(w *manage.Change, in PortalUser, role string) (*access.Member, error) {
	before, err := findMember(w, in.ExternalID)
	switch {
	case err != nil:
		return nil, err
	case before == nil:
		return s.addMember(w, in, cmp.Or(role, usualRole))
	case before.Kind != access.Human:
		return nil, problem.New(problem.Conflict, "cannot_sign_in",
			"user.external_id: it belongs to a service account, which never signs in").At("user.external_id")
	case !before.Active:
		return nil, problem.New(problem.Forbidden, "inactive",
			"the member has been deactivated; reactivate them with PATCH /users/%s", before.ID)
	case before.Unvouched && (before.Email == "" || !strings.EqualFold(string(before.Email), in.Email)):
		// Or a tenant could give a colleague's id to a sign-in of their own, and get that colleague's role.
		return nil, problem.New(problem.Conflict, "cannot_sign_in",
			"user.external_id: the customer gave it to the member %s, whose address is not user.email; "+
				"as the operator, set it on that member again if that is right, or else take it away", before.ID).
			At("user.external_id")
	}
	after, err := describe(w, *before, in, role)
	if err != nil || reflect.DeepEqual(after, before) {
		return before, err
	}
	after.UpdatedAt = w.Now
	return manage.Save(w, w.Tx.SaveMember, "update", before, after)
}

func (s *Service) addMember(w *manage.Change, in PortalUser, role string) (*access.Member, error) {
	removed, err := w.Tx.WasRemoved(w.Ctx, w.Tenant.ID, in.ExternalID)
	if err != nil {
		return nil, err
	}
	if removed {
		return nil, problem.New(problem.Forbidden, "inactive",
			"the member has been removed; to let them back in, add them with this external_id at POST /users")
	}
	// With no address and no credentials, the person can come in by no other way.
	person, err := s.SignIn.FindOrAddPerson(w, "", new(signin.Credentials))
	if err != nil {
		return nil, err
	}
	m, err := describe(w, access.Member{
		ID: person.ID, OrgID: w.Tenant.ID, Kind: access.Human, Active: true, ExternalID: access.Optional(in.ExternalID),
		CreatedAt: w.Now, UpdatedAt: w.Now,
	}, in, role)
	if err != nil {
		return nil, err
	}
	if err := w.CheckRoomForMember(m); err != nil {
		return nil, err
	}
	return manage.Save(w, w.Tx.SaveMember, "create", nil, m)
}

// describe works out a member after what the product has said of them.
func describe(w *manage.Change, m access.Member, in PortalUser, role string) (*access.Member, error) {
	email, err := signin.ParseEmail(in.Email)
	if err != nil {
		return nil, problem.Value("user.email", "is not an address such as name@example.com")
	}
	m.Portal, m.Unentered, m.Invited, m.Unvouched = true, false, false, false
	m.NoticesOnly = m.NoticesOnly || m.Email == ""
	if m.NoticesOnly {
		m.Email = cmp.Or(email, m.Email)
	}
	m.Name = cmp.Or(in.Name, m.Name, string(m.Email), in.ExternalID)
	if role != "" {
		m.Roles, err = w.Tenant.ParseGrants("role", []access.Grant{{Role: role}})
	}
	return &m, cmp.Or(err, access.CheckName("user.name", m.Name))
}
