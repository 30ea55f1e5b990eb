package signin

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

type M = kwtest.M

const password = "correct horse battery"

func roles(name string) []M { return []M{{"role": name}} }

func tokenOf(t *testing.T, link string) string {
	t.Helper()
	u, err := url.Parse(link)
	if err != nil || u.Query().Get("token") == "" {
		t.Fatalf("%q is not a link with a token", link)
	}
	return u.Query().Get("token")
}

// person adds a member with a password, and returns their id and a client that is signed in as them.
func person(operator kwtest.Client, email, role string) (string, kwtest.Client) {
	operator.T.Helper()
	id := operator.Create("users", M{"email": email, "password": password, "roles": roles(role)}).Str("id")
	return id, operator.SignIn(M{"email": email, "password": password})
}

func TestTheSetupLinkMakesOneSuperAdmin(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		token, nobody := tokenOf(t, regexp.MustCompile(`http\S+/setup\S+`).FindString(s.Out.String())), s.As("")
		nobody.Post("sessions", M{"token": token}).Refused(401)
		nobody.Post("sessions", M{"token": token, "email": "first@example.com", "password": "short"}).Refused(422, "password")
		admin := s.SignIn(M{"token": token, "email": "First@Example.com", "password": password})
		first := admin.Get("sessions/current").Is(200).Has(M{"super_admin": true, "email": "first@example.com"}).Str("user_id")
		nobody.Post("sessions", M{"token": token, "email": "late@example.com", "password": password}).Refused(401)

		admin.Create("organizations", M{"slug": "acme"})
		admin.Delete("super-admins/"+first).Refused(409, "last")
		admin.Create("super-admins", M{"email": "second@example.com"})
		admin.Delete("super-admins/" + first).Is(204)
		admin.Get("organizations").Refused(401)
	})
}

func TestASessionEndsWhenItShould(t *testing.T) {
	s := kwtest.InProcess(t)
	for name, end := range map[string]func(operator kwtest.Client, id string, session kwtest.Client){
		"on signing out":  func(_ kwtest.Client, _ string, session kwtest.Client) { session.Delete("sessions/current").Is(204) },
		"after 12 hours":  func(kwtest.Client, string, kwtest.Client) { s.Clock.Advance(12 * time.Hour) },
		"on deactivation": func(o kwtest.Client, id string, _ kwtest.Client) { o.Patch("users/"+id, M{"active": false}).Is(200) },
		"on removal":      func(o kwtest.Client, id string, _ kwtest.Client) { o.Delete("users/" + id).Is(204) },
		"for good on deactivation": func(o kwtest.Client, id string, _ kwtest.Client) {
			link := o.Create("users/"+id+"/sign-in-link", nil)
			o.Patch("users/"+id, M{"active": false}).Is(200)
			o.Patch("users/"+id, M{"active": true}).Is(200)
			o.As("").Post("sessions", M{"token": link.Str("token")}).Refused(401)
		},
		"for good on removal": func(o kwtest.Client, id string, _ kwtest.Client) {
			email := o.Get("users/" + id).Str("email")
			o.Delete("users/" + id).Is(204)
			o.Create("users", M{"email": email, "roles": roles("developer")})
			o.As("").Post("sessions", M{"email": email, "password": password}).Refused(401)
		},
		"on a new password": func(o kwtest.Client, id string, _ kwtest.Client) {
			o.Patch("users/"+id, M{"password": "another password"}).Is(200)
		},
		"from another session": func(o kwtest.Client, id string, _ kwtest.Client) {
			other := o.SignIn(M{"email": o.Get("users/" + id).Str("email"), "password": password})
			other.Delete("sessions/others").Is(204)
			other.Get("api-keys").Is(200)
		},
	} {
		t.Run(name, func(t *testing.T) {
			id, session := person(s.For(t), strings.ReplaceAll(name, " ", "-")+"@example.com", "developer")
			session.Get("api-keys").Is(200)
			end(s.For(t), id, session)
			session.Get("api-keys").Refused(401)
		})
	}
}

func TestTheCookieIsGuarded(t *testing.T) {
	s := kwtest.InProcess(t, "--base-url", "https://keys.example.com")
	_, session := person(s.Client, "dev@example.com", "developer")
	proof := M{"email": "dev@example.com", "password": password}
	cookie, err := http.ParseSetCookie(s.As("").Post("sessions", proof).Is(201).Header.Get("Set-Cookie"))
	if err != nil || cookie.Name != "__Host-keyward_session" || !cookie.HttpOnly || !cookie.Secure || cookie.SameSite != http.SameSiteLaxMode {
		t.Fatalf("the cookie is %+v (%v)", cookie, err)
	}
	for _, site := range []string{"cross-site", "same-site"} {
		session.With("Sec-Fetch-Site", site).Post("api-keys", M{"name": "Forged"}).Refused(403, "another site")
		s.As("").With("Sec-Fetch-Site", site).Post("sessions", proof).Refused(403, "another site")
	}
	session.With("Origin", "https://elsewhere.example").Post("api-keys", M{"name": "Forged"}).Refused(403)
	session.With("Origin", "https://keys.example.com").Post("api-keys", M{"name": "Mine"}).Is(201)
	session.Post("verify", M{"key": "x"}).Refused(403, "service key")
}

func TestGuessingAPasswordIsThrottledAlikeForAnyAddress(t *testing.T) {
	s := kwtest.InProcess(t)
	person(s.Client, "dev@example.com", "developer")
	var answers []string
	for _, email := range []string{"dev@example.com", "nobody@example.com"} {
		for range 10 {
			answers = append(answers, s.As("").Post("sessions", M{"email": email, "password": "a wrong guess"}).Refused(401).Text)
		}
		s.As("").Post("sessions", M{"email": email, "password": password}).Refused(429, "15 minute")
	}
	if answers[0] != answers[10] {
		t.Errorf("a known address gets %s, and an unknown one %s", answers[0], answers[10])
	}
	s.Clock.Advance(15 * time.Minute)
	s.SignIn(M{"email": "dev@example.com", "password": password})
}

func TestAnEmailedLinkSignsInOnceAndResetsAPassword(t *testing.T) {
	smtp := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, smtp.Flags...)
	_, old := person(s.Client, "dev@example.com", "developer")
	old.Post("sessions/current/password", M{"password": "a new password"}).Refused(422, "current_password")

	s.As("").Post("sessions/link", M{"email": "nobody@example.com"}).Is(202)
	s.As("").Post("sessions/link", M{"email": "dev@example.com"}).Is(202)
	mail := smtp.Next()
	if mail.To[0] != "dev@example.com" || !strings.Contains(mail.HTML, mail.Link()) {
		t.Fatalf("the mail is %+v", mail)
	}
	session := s.SignIn(M{"token": tokenOf(t, mail.Link())})
	s.As("").Post("sessions", M{"token": tokenOf(t, mail.Link())}).Refused(401, "used")
	session.Post("sessions/current/password", M{"password": "a new password"}).Is(204)
	old.Get("api-keys").Refused(401)
	s.SignIn(M{"email": "dev@example.com", "password": "a new password"})

	s.As("").Post("sessions/link", M{"email": "dev@example.com"}).Is(202)
	mail = smtp.Next()
	s.Clock.Advance(15 * time.Minute)
	s.As("").Post("sessions", M{"token": tokenOf(t, mail.Link())}).Refused(401, "expired")
	session.Post("sessions/current/password", M{"password": "a third password"}).Refused(422, "current_password")
	if smtp.Unread() > 0 {
		t.Error("an unknown address was sent mail")
	}
}

func TestAMintedLinkIsConfinedToItsOrganization(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "acme"})
	id, _ := person(s.Client, "both@example.com", "admin")
	s.In("acme").Create("users", M{"email": "both@example.com", "roles": roles("admin")})
	s.Create("super-admins", M{"email": "both@example.com"})

	session := s.In("acme").SignInAs(id)
	session.Get("api-keys").Is(200)
	session.In("default").Get("api-keys").Refused(404)
	session.Get("service-keys").Refused(403, "operator")
	session.Post("users/"+id+"/sign-in-link", nil).Refused(403, "operator")
	session.Post("sessions/current/password", M{"current_password": password, "password": "a new password"}).Refused(403, "minted")
	if listed := session.All("organizations"); len(listed) != 1 || listed[0].Str("slug") != "acme" {
		t.Errorf("it lists %v", listed)
	}
	if changes := s.In("acme").Get("audit/changes").Text; !strings.Contains(changes, "user.mint_sign_in_link") || strings.Contains(changes, "kw_tk_") {
		t.Errorf("the record of changes is %s", changes)
	}

	s.Patch("organizations/acme", M{"oidc_org_id": "org_abc"}).Is(200)
	session.In("acme").Get("api-keys").Refused(403, "identity provider")
	s.In("acme").Post("users/"+id+"/sign-in-link", nil).Refused(409, "oidc_org_id")
}

func TestAnAdminLearnsAndChangesNothingOfAPersonFromElsewhere(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "acme"})
	_, admin := person(s.In("acme"), "admin@example.com", "admin")
	id := s.Create("users", M{"email": "dev@example.com", "name": "Known Elsewhere", "password": password, "external_id": "x1"}).Str("id")
	elsewhere := s.SignIn(M{"email": "dev@example.com", "password": password})

	// An address comes back with its id, whether or not another organization has kept the person.
	for _, email := range []string{"dev@example.com", "unknown@example.com"} {
		first := admin.Create("users", M{"email": email}).Str("id")
		admin.Delete("users/" + first).Is(204)
		admin.Create("users", M{"email": email}).Has(t, M{"id": first})
		admin.Delete("users/" + first).Is(204)
	}

	admin.Post("users", M{"email": "dev@example.com", "password": "taken over"}).Refused(403, "password")
	admin.Create("users", M{"email": "dev@example.com"}).Has(t, M{"name": "dev@example.com", "external_id": nil, "roles": []M{}})
	for field, value := range (M{"password": "taken over", "email": "mine@example.com", "oidc_subject": "me"}) {
		admin.Patch("users/"+id, M{field: value}).Refused(403, field)
	}
	admin.Post("users/"+id+"/sign-in-link", nil).Refused(403)
	admin.Patch("users/"+id, M{"name": "Renamed", "active": false}).Is(200)
	admin.Delete("users/" + id).Is(204)
	s.In("acme").Post("users", M{"email": "dev@example.com", "password": "someone else's choice"}).Refused(409, "other credentials")

	s.Get("users/" + id).Has(M{"name": "Known Elsewhere", "active": true})
	s.SignIn(M{"email": "dev@example.com", "password": password})
	elsewhere.Get("organizations/default").Is(200)

	s.Patch("users/"+id, M{"email": "moved@example.com"}).Is(200)
	if admin.Create("users", M{"email": "dev@example.com"}).Str("id") == id {
		t.Error("an address that was given up leads to its former holder")
	}
}

func TestASignedInMemberIsHeldToTheirRoles(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("scopes", M{"name": "files:delete"})
	id, dev := person(s.Client, "dev@example.com", "developer")
	adminID, admin := person(s.Client, "admin@example.com", "admin")
	theirs := admin.NewKey(nil)

	mine := dev.NewKey(nil)
	mine.Has(t, M{"owner_id": id, "inherit": true, "created_by": "user:" + id})
	s.Verdict("INSUFFICIENT_SCOPE", mine.Value, M{"scope": "files:delete"})
	dev.Post("api-keys", M{"name": "More", "scopes": []string{"files:delete"}}).Refused(403, "files:delete")
	dev.Post("api-keys", M{"name": "Nobody's", "owner_id": nil}).Refused(403, "api_keys:admin")
	dev.Delete(theirs.Path).Refused(404)
	dev.Post(theirs.Path+"/rotate", nil).Refused(404)
	s.Verdict("VALID", theirs.Value, nil)
	admin.Patch("users/"+adminID, M{"roles": roles("reader")}).Refused(403, "own roles")
}

func TestOnePersonsSessionsAndSignInsAreBounded(t *testing.T) {
	s := kwtest.InProcess(t)
	id, byPassword := person(s.Client, "dev@example.com", "developer")
	first := s.SignInAs(id)
	s.Clock.Advance(time.Second)
	for range 99 {
		s.SignInAs(id)
	}
	first.Get("sessions/current").Is(200)
	for range 200 {
		s.SignInAs(id)
	}
	first.Get("sessions/current").Refused(401)
	s.As("").Post("sessions", M{"token": s.Create("users/"+id+"/sign-in-link", nil).Str("token")}).Refused(429)
	s.SignIn(M{"email": "dev@example.com", "password": password})

	for range 20 {
		byPassword.Delete("sessions/others").Is(204)
	}
	byPassword.Delete("sessions/others").Refused(429)
	byPassword.Delete("sessions/current").Is(204)
}

func TestAnInvitationLastsAWeekAndShowsUntilItsMemberComes(t *testing.T) {
	smtp := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, smtp.Flags...)
	invite := func(email string) (path, link string) {
		path = "users/" + s.Create("users", M{"email": email, "roles": roles("developer")}).Str("id")
		s.Get(path).Has(M{"invited": false})
		s.Post(path+"/invite", nil).Is(200).Has(M{"email": "sent"})
		return path, smtp.Next().Link()
	}
	prompt, promptLink := invite("prompt@example.com")
	late, lateLink := invite("late@example.com")

	s.Clock.Advance(7*24*time.Hour - time.Minute)
	s.Get(prompt).Has(M{"invited": true, "active": true})
	s.SignIn(M{"token": tokenOf(t, promptLink)}).In("default").Get("api-keys").Is(200)
	s.Get(prompt).Has(M{"invited": false})
	s.Clock.Advance(time.Minute)
	s.As("").Post("sessions", M{"token": tokenOf(t, lateLink)}).Refused(401, "expired")
	s.Get(late).Has(M{"invited": true})

	s.Create("super-admins", M{"email": "root@example.com"})
	if _, link := invite("root@example.com"); link != s.URL+"/o/default" {
		t.Errorf("a super admin was invited with %s", link)
	}
}
