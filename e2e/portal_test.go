package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// dana is the least that opens a portal session, and what ends one.
var dana = M{"organization": M{"external_id": "cus_42"}, "user": M{"external_id": "u_7"}}

func TestOneCallMakesACustomerAndLaterOnesBringThemUpToDate(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Post("config/apply", "plans: [{name: free}, {name: pro}]\ndefault_plan: free\ndefault_policy: {key_prefix: acme}").Is(http.StatusOK)
	app := portalKey(s.Client)
	first := app.Create("portal-sessions", M{
		"organization": M{"external_id": "cus_42", "name": "Northwind & Co", "plan": "pro"},
		"user":         M{"external_id": "u_7", "name": "Dana", "email": "Dana@example.com"},
	})
	org, user, inside := "organizations/"+first.Str("organization_id"), "users/"+first.Str("user_id"), s.In(first.Str("organization_id"))
	made := s.Get(org).Has(M{"name": "Northwind & Co", "external_id": "cus_42", "plan": "pro", "policy_locked": true, "policy.key_prefix": "acme"})
	if !strings.HasPrefix(made.Str("slug"), "northwind-co-") {
		t.Errorf("the slug is %s", made.Str("slug"))
	}
	inside.Get(user).Has(M{"name": "Dana", "email": "dana@example.com", "roles": grants("developer"), "portal": true})

	s.Patch(org, M{"plan": "free"}).Is(http.StatusOK)
	app.Create("portal-sessions", M{
		"organization": M{"external_id": "cus_42", "name": "Northwind", "plan": "pro"}, "user": M{"external_id": "u_7"}, "role": "admin",
	}).Has(t, M{"organization_id": first["organization_id"], "user_id": first["user_id"]})
	changes := inside.Get("audit/changes").Text
	app.Create("portal-sessions", dana)
	s.Get(org).Has(M{"name": "Northwind", "plan": "free"})
	inside.Get(user).Has(M{"name": "Dana", "email": "dana@example.com", "roles": grants("admin")})
	same(t, "the changes after a call that says nothing new", L{inside.Get("audit/changes").Text}, changes)

	other := app.Create("portal-sessions", dana.With(M{"organization": M{"external_id": "顧客"}}))
	s.Get("organizations/" + other.Str("organization_id")).Has(M{"name": "顧客", "plan": "free"})
	if other["user_id"] == first["user_id"] {
		t.Error("one external id in two organizations is one person")
	}
}

func TestACallThatIsAtFaultMakesNothing(t *testing.T) {
	s := kwtest.InProcess(t)
	for field, fault := range map[string]M{
		"organization.external_id": {"organization": M{"external_id": " "}},
		"organization.plan":        {"organization": M{"external_id": "cus_42", "plan": "gold"}},
		"user.email":               {"user": M{"external_id": "u_7", "email": "dana"}},
		"user.name":                {"user": M{"external_id": "u_7", "name": "Dana\nBcc: x"}},
		"role":                     {"role": "owner"},
		"pages":                    {"pages": L{}},
		"pages[0]":                 {"pages": L{"billing"}},
		"return_url":               {"return_url": "javascript:alert(1)"},
	} {
		s.Post("portal-sessions", dana.With(fault)).Refused(http.StatusUnprocessableEntity, field)
	}
	same(t, "the organizations", column(s.All("organizations"), "slug"), "default")
}

func TestSimultaneousFirstCallsMakeOneOrganizationAndOneMember(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		var calls sync.WaitGroup
		for range 10 {
			calls.Go(func() {
				if answer, err := s.Try(http.MethodPost, "portal-sessions", dana); err != nil || answer.Status != http.StatusCreated {
					t.Error(answer, err)
				}
			})
		}
		calls.Wait()
		organizations := s.All("organizations")
		same(t, "the organizations", column(organizations, "external_id"), "cus_42", "")
		inside := s.In(organizations[0].Str("id"))
		members := inside.All("users")
		same(t, "the members", column(members, "external_id"), "u_7")

		session := s.InPortal(dana)
		inside.Delete("users/" + members[0].Str("id")).Is(http.StatusNoContent)
		session.Get("api-keys").Is(http.StatusUnauthorized)
		s.Post("portal-sessions", dana).Refused(http.StatusForbidden, "removed")
		inside.Create("users", M{"name": "Dana", "external_id": "u_7"})
		s.Create("portal-sessions", dana)
	})
}

func TestALinkWorksOnceForFiveMinutesAndItsSessionForHalfAnHour(t *testing.T) {
	s := kwtest.InProcess(t)
	used, late := s.PortalToken(dana), s.PortalToken(dana)
	s.Clock.Advance(5*time.Minute - time.Second)
	session := s.SignIn(M{"token": used})
	session.Get("sessions/current").Has(M{"method": "portal", "pages": L{"keys", "usage", "requests"}})
	s.Clock.Advance(time.Second)
	for _, token := range (L{used, late}) {
		s.EnterPortal(token).Refused(http.StatusUnauthorized)
		if page := s.As("").Get("/portal?token=" + token).Is(http.StatusUnauthorized); page.Header.Get("Set-Cookie") != "" {
			t.Error("a dead link sets a cookie")
		}
	}
	s.Clock.Advance(30*time.Minute - 2*time.Second)
	session.Get("api-keys").Is(http.StatusOK)
	s.Clock.Advance(time.Second)
	session.Get("api-keys").Is(http.StatusUnauthorized)
}

func TestThePortalTakesNoOtherLinkOrSession(t *testing.T) {
	s := kwtest.InProcess(t)
	id := s.Create("users", M{"name": "Ann", "roles": grants("admin")}).Str("id")
	s.EnterPortal(s.Create("users/"+id+"/sign-in-link", nil).Str("token")).Refused(http.StatusUnauthorized)
	session := s.SignInAs(id)
	_, value, _ := strings.Cut(session.Header.Get("Cookie"), "=")
	session.With("Keyward-Portal-Session", value).Get("api-keys").Is(http.StatusUnauthorized)
}

func TestAPortalMembersAddressOpensNoSignIn(t *testing.T) {
	s := kwtest.InProcess(t, kwtest.NewMailServer(t).Flags...)
	root := s.Create("super-admins", M{"email": "root@example.com", "password": password})
	request := dana.With(M{"user": M{"external_id": "u_7", "email": "root@example.com"}, "role": "admin", "pages": portalPages})
	made := s.Create("portal-sessions", request)
	twin := s.Create("portal-sessions", dana.With(M{"user": M{"external_id": "u_8", "email": "root@example.com"}}))
	if id := made["user_id"]; id == root["id"] || id == twin["user_id"] {
		t.Fatal("the address joined a person")
	}
	inside, user, session := s.In(made.Str("organization_id")), "users/"+made.Str("user_id"), s.InPortal(request)
	session.Post("sessions/current/password", M{"password": password}).Refused(http.StatusForbidden)
	session.Patch(user, M{"email": "dana@example.com"}).Refused(http.StatusForbidden)
	session.Patch(user, M{"password": password}).Refused(http.StatusForbidden)
	session.Patch(user, M{"external_id": "u_9"}).Refused(http.StatusForbidden, "external_id")
	inside.As(inside.NewKey(M{"roles": grants("admin")}).Value).Patch(user, M{"external_id": nil}).Refused(http.StatusForbidden, "external_id")
	session.Post(user+"/invite", nil).Refused(http.StatusConflict, "notices only")
	inside.Patch(user, M{"password": password}).Refused(http.StatusConflict, "notices only")

	// The address is still free for a person, which it would not be if it had become this member's.
	inside.Patch(user, M{"email": "dana@example.com", "external_id": "u_9"}).Has(M{"email": "dana@example.com", "external_id": "u_9"})
	if s.Create("users", M{"email": "dana@example.com"})["id"] == made["user_id"] {
		t.Error("the operator's change of address joined a person")
	}
}

func TestASuperAdminInThePortalIsOnlyAMember(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("super-admins", M{"email": "root@example.com"})
	s.Patch("organizations/default", M{"external_id": "cus_42"}).Is(http.StatusOK)
	id := s.Create("users", M{"email": "root@example.com", "external_id": "u_7", "roles": grants("developer")}).Str("id")
	elsewhere := s.In(s.Create("organizations", M{"slug": "elsewhere"}).Str("id"))
	elsewhere.Create("users", M{"email": "root@example.com", "roles": grants("admin")})

	session := s.InPortal(dana.With(M{"user": M{"external_id": "u_7", "email": "other@example.com"}}))
	session.Get("sessions/current").Has(M{"super_admin": false, "user_id": id})
	session.Get("service-keys").Refused(http.StatusForbidden)
	session.In("elsewhere").Get("api-keys").Refused(http.StatusNotFound)
	s.Get("users/" + id).Has(M{"email": "root@example.com", "roles": grants("developer")})
}

func TestThePortalRevivesNobodyAndGuessesNothing(t *testing.T) {
	s := kwtest.InProcess(t)
	made := s.Create("portal-sessions", dana)
	org, inside := "organizations/"+made.Str("organization_id"), s.In(made.Str("organization_id"))
	inside.Create("users", M{"name": "Robot", "kind": "service", "external_id": "robot"})
	s.Post("portal-sessions", dana.With(M{"user": M{"external_id": "robot"}})).Refused(http.StatusConflict, "service account")

	s.Patch(org, M{"active": false}).Is(http.StatusOK)
	s.Post("portal-sessions", dana).Refused(http.StatusForbidden, "deactivated")
	s.Patch(org, M{"active": true, "oidc_org_id": "northwind"}).Is(http.StatusOK)
	s.Post("portal-sessions", dana).Refused(http.StatusConflict, "oidc_org_id")
	s.Patch("organizations/default", M{"external_id": "cus_42"}).Is(http.StatusOK)
	for _, path := range (L{"portal-sessions", "portal-sessions/end"}) {
		s.Post(path, dana).Refused(http.StatusConflict, "default", made.Str("organization_id"))
	}
}

func TestEndingSessionsSignsOutAndDeactivatingStopsKeys(t *testing.T) {
	s := kwtest.InProcess(t)
	app := portalKey(s.Client)
	app.Post("portal-sessions/end", dana).Is(http.StatusNoContent)
	session, unused := app.InPortal(dana), app.PortalToken(dana)
	colleague := app.InPortal(dana.With(M{"user": M{"external_id": "u_8"}}))
	key := session.NewKey(nil)

	app.Post("portal-sessions/end", dana).Is(http.StatusNoContent)
	session.Get("api-keys").Is(http.StatusUnauthorized)
	s.EnterPortal(unused).Is(http.StatusUnauthorized)
	colleague.Get("api-keys").Is(http.StatusOK)
	s.Verdict("VALID", key.Value, nil)

	app.Post("portal-sessions/end", dana.With(M{"deactivate": true})).Is(http.StatusNoContent)
	s.Verify(key.Value, nil).Has(M{"valid": false})
	app.Post("portal-sessions", dana).Refused(http.StatusForbidden, "deactivated")
}

func TestAKeyFromThePortalGrowsWithTheAPIAndNeverIntoManaging(t *testing.T) {
	s := kwtest.InProcess(t)
	made, session := s.Create("portal-sessions", dana), s.InPortal(dana)
	org, inside := "organizations/"+made.Str("organization_id"), s.In(made.Str("organization_id"))
	owned := M{"owner_id": made["user_id"]}
	rotated := kwtest.KeyOf(session.Post(inside.NewKey(owned).Path+"/rotate", nil).Is(http.StatusOK).M)
	widened := session.NewKey(M{"scopes": L{}})
	session.Patch(widened.Path, M{"inherit": true}).Has(M{"api_only": true})
	keys := []kwtest.Key{session.NewKey(nil), session.NewKey(M{"roles": grants("developer")}), rotated, widened}

	s.Create("portal-sessions", dana.With(M{"role": "admin"}))
	s.Patch(org, M{"policy": M{"key_management": "inherited"}}).Is(http.StatusOK)
	s.Create("scopes", M{"name": "exports:read"})
	for _, key := range keys {
		s.Verdict("VALID", key.Value, M{"scope": "exports:read"})
		s.As(key.Value).Get("users").Refused(http.StatusForbidden)
		s.As(key.Value).Get("api-keys").Refused(http.StatusForbidden)
	}

	// What manages today is neither handed to the portal nor cut down by it.
	manager := inside.NewKey(owned)
	session.Post(manager.Path+"/rotate", nil).Refused(http.StatusForbidden, "can manage more")
	s.As(manager.Value).Get("users").Is(http.StatusOK)
	session.Delete(manager.Path).Is(http.StatusOK)
}

func TestAKeyFromThePortalMakesNoKeyThatCanGrowIntoManaging(t *testing.T) {
	s := kwtest.InProcess(t)
	session := s.InPortal(dana.With(M{"role": "admin"}))
	maker := session.NewKey(M{"roles": grants("admin"), "scopes": L{"api_keys:create"}})
	s.In(maker.Str("organization_id")).Create("roles", M{"name": "fetcher", "scopes": L{"api:read"}})
	s.As(maker.Value).NewKey(M{"roles": grants("fetcher")}).Has(t, M{"api_only": true})
}

func TestACustomerCannotClaimAColleaguesExternalID(t *testing.T) {
	s := kwtest.InProcess(t)
	session := s.InPortal(dana.With(M{"role": "admin", "pages": L{"members"}}))
	claim := func(id string) M {
		return session.Create("users", M{"email": id + "@example.com", "external_id": id, "roles": []M{}})
	}
	as := func(user M) M { return dana.With(M{"user": user, "role": "admin"}) }
	claimed := claim("u_8")
	for _, user := range []M{{"external_id": "u_8"}, {"external_id": "u_8", "email": "boss@example.com"}} {
		s.Post("portal-sessions", as(user)).Refused(http.StatusConflict, claimed.Str("id"))
	}
	s.In(claimed.Str("organization_id")).Patch("users/"+claimed.Str("id"), M{"external_id": "u_8"}).Is(http.StatusOK)
	s.Create("portal-sessions", as(M{"external_id": "u_8"}))

	claim("u_9")
	s.Create("portal-sessions", as(M{"external_id": "u_9", "email": "U_9@example.com"}))
}

func TestADeveloperSeesTheOrganizationsMetersAndTheRequestsOfTheirOwnKeys(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Post("config/apply", "plans: [{name: free, limits: [{name: monthly, limit: 9, period: month}]}]\ndefault_plan: free").Is(http.StatusOK)
	own, colleagues := s.InPortal(dana).NewKey(nil), s.InPortal(dana.With(M{"user": M{"external_id": "u_8"}})).NewKey(nil)
	s.Verdict("VALID", own.Value, nil)
	s.Verdict("VALID", colleagues.Value, nil)

	session := s.InPortal(dana.With(M{"pages": L{"usage", "requests"}}))
	session.Get("limits").List("items")[0].Has(t, M{"name": "monthly", "used": 2})
	same(t, "the keys of the requests", column(session.All("audit/requests"), "key_id"), own.ID)
	if answer := session.Get("audit/requests?key_id=" + colleagues.ID); len(answer.List("items")) > 0 {
		t.Errorf("a colleague's requests are %s", answer.Text)
	}
}

func TestANoticeLeadsAPortalMemberToTheProduct(t *testing.T) {
	inbox := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, inbox.Flags...)
	s.Patch("branding", M{"name": "Tidewater", "home_url": "https://app.example.com"}).Is(http.StatusOK)
	key := s.InPortal(dana.With(M{"user": M{"external_id": "u_7", "email": "dana@example.com"}})).NewKey(nil)
	s.As("").Post("leaks", M{"key": key.Value}).Is(http.StatusAccepted)
	m := inbox.Next()
	same(t, "the mail", append(m.To, m.Subject, m.Link()),
		"dana@example.com", "[Tidewater] One of your API keys has leaked", "https://app.example.com")
}

func TestACustomerCannotMakeThePortalWriteWithoutEnd(t *testing.T) {
	s := kwtest.InProcess(t, "--max-members", "2")
	for i, status := range []int{http.StatusCreated, http.StatusCreated, http.StatusConflict} {
		s.Post("portal-sessions", dana.With(M{"user": M{"external_id": fmt.Sprint("u_", 7+i)}})).Is(status)
	}
	for range 299 {
		s.Create("portal-sessions", dana)
	}
	s.Post("portal-sessions", dana).Refused(http.StatusTooManyRequests)
	s.Create("portal-sessions", dana.With(M{"user": M{"external_id": "u_8"}}))
}

func TestTheFormOfAKeyGivesAddressesOnlyToASessionWithThePageOfMembers(t *testing.T) {
	s := kwtest.InProcess(t)
	made := s.Create("portal-sessions", dana.With(M{"user": M{"external_id": "u_8", "name": "Sam", "email": "sam@example.com"}}))
	for option, pages := range map[string]L{">Sam<": {"keys"}, ">Sam (sam@example.com)<": {"keys", "members"}} {
		form := s.InPortal(dana.With(M{"role": "admin", "pages": pages})).Get("/o/" + made.Str("organization_id") + "/keys/new")
		if !strings.Contains(form.Text, option) {
			t.Errorf("with the pages %s the form lacks %s", pages, option)
		}
	}
}
