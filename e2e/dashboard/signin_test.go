package dashboard

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestOpenIDRefusesWhatItCannotTrust(t *testing.T) {
	s := kwtest.New(t)
	withProvider(t, s)
	s.Start()
	s.Patch("organizations/default", M{"oidc_org_id": "org_idp_default"}).Is(http.StatusOK)
	newMember(s.Client, "member@example.com", "admin")
	b := newBrowser(t, s)
	afresh := func(path string) {
		call(b, network.ClearBrowserCookies, cdp.Empty{})
		b.open(path)
	}

	for _, c := range []struct{ claim, value, why string }{
		{"org_id", "org_idp_other", "wrong org_id"},
		{"org_id", "", "wrong org_id"},
		{"state", "another", "wrong state"},
		{"nonce", "another", "wrong nonce"},
		{"email_verified", "false", "has not verified this e-mail address"},
		{"email", "stranger@example.com", "not an active member"},
	} {
		afresh("/o/default/keys")
		b.singleSignOn("email", "member@example.com", c.claim, c.value)
		b.refused(http.StatusForbidden, c.why)
		equal(t, "the way to the account after "+c.why, read[string](b, "fetch('account').then(r => new URL(r.url).pathname)"), "/sign-in")
	}
	b.inspect("openid-refused")

	afresh("/sign-in?organization=default&next=" + url.QueryEscape("//localhost/elsewhere"))
	b.inspect("sign-in-openid")
	b.singleSignOn("email", "member@example.com")
	b.isAt("/o/default/keys")

	// Providers differ in what the ID token says of the address.
	for email, c := range map[string]struct{ inToken, inUserInfo string }{
		"silent@example.com": {`{"email": "silent@example.com"}`, "true"},
		"quoted@example.com": {`{"email": "quoted@example.com", "email_verified": "true"}`, "false"},
	} {
		newMember(s.Client, email, "admin")
		afresh("/o/default/keys")
		b.singleSignOn("email", email, "id_token", c.inToken, "email_verified", c.inUserInfo)
		b.isAt("/o/default/keys")
	}

	// A password is not enough for this organization, and the way in is offered.
	afresh("/sign-in")
	b.signIn("member@example.com", "/o/default/members")
	b.see("Members of this organization use single sign-on.")
	b.singleSignOn("email", "member@example.com")
	b.isAt("/o/default/members")
}

func TestAnInvitationSignsInOnceAndAPasswordCanThenBeSet(t *testing.T) {
	mails := kwtest.NewMailServer(t)
	s := kwtest.Binary(t, mails.Flags...)
	b := asSuperAdmin(t, s, "/o/default/members")
	b.ask("Add member")
	b.fill("E-mail address", "new@example.com")
	b.follow("Add member")
	b.see("The member was added and invited.")
	equal(t, "the status", b.cells("new@example.com")[3], "Invited")
	b.click("R root@example.com")
	b.follow("Sign out")

	link := mails.Next().Link()
	b.open(link) // as a scanner does, scripts and all
	b.open(link)
	b.inspect("sign-in-link")
	b.follow("Continue")
	b.see("No API keys yet.", "new@example.com")
	b.open("/account")
	b.ask("Set a password")
	b.fill("New password", password)
	b.follow("Save password")
	b.follow("Sign out")
	b.open(link)
	b.refused(http.StatusUnauthorized, "This link no longer works")

	b.open("/account")
	b.fill("E-mail address", "new@example.com", "Password", "a wrong guess")
	b.follow("Sign in")
	b.see("The e-mail address or the password is wrong.")
	b.lacks("a wrong guess")
	b.inspect("sign-in")
	b.follow("Sign in by e-mail")
	b.inspect("sign-in-email")
	b.fill("E-mail address", "new@example.com")
	b.follow("Send the link")
	b.inspect("sign-in-sent")
	b.open(mails.Next().Link())
	b.follow("Continue")
	b.isAt("/account")

	elsewhere := s.SignIn(M{"email": "new@example.com", "password": password})
	b.ask("End other sessions")
	b.follow("End other sessions")
	b.see("Your other sessions have ended.")
	elsewhere.Get("sessions/current").Is(http.StatusUnauthorized)
}

func TestAMintedLinkOpensOneOrganizationUntilItsSessionEnds(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "other", "name": "Other Inc"})
	id := newMember(s.Client, "root@example.com", "developer")
	newMember(s.In("other"), "root@example.com", "admin")
	b := asSuperAdmin(t, s, "/o/default/members")
	b.choose("root@example.com", "Make a sign-in link")
	b.click("Make the link")
	link := b.secret()
	b.inspect("minted-link")
	b.open(link)
	b.follow("Continue")
	b.isAt("/o/default/keys")
	b.lacks("Other Inc")
	b.lacks("Manage the instance")
	b.open("/o/other/keys")
	b.refused(http.StatusNotFound, "There is nothing here")
	b.open("/instance/service-keys")
	b.refused(http.StatusForbidden, "This is for the operator")
	b.open("/account")
	b.lacks("account/password")

	b.open("/o/default/keys")
	b.ask("Create key")
	b.fill("Name", "Too late")
	s.Clock.Advance(12 * time.Hour)
	b.follow("Create key")
	b.see("Password")
	equal(t, "the keys", len(s.All("api-keys?owner_id="+id)), 0)
}

func TestOpeningADeliveryLinkUsesNothingUp(t *testing.T) {
	s := kwtest.Binary(t)
	s.Patch("organizations/default", M{"name": longName}).Is(http.StatusOK)
	key := s.NewKey(M{"name": longName, "deliver_to": newMember(s.Client, "member@example.com", "reader")})
	newMember(s.Client, "admin@example.com", "admin")
	link := key.Str("delivery.url")

	b := newBrowser(t, s).signIn("admin@example.com", link)
	b.refused(http.StatusForbidden, "This link is for someone else")
	b.inspect("reveal-refused")
	b.follow("Sign in again")
	b.fill("E-mail address", "member@example.com", "Password", password)
	b.follow("Sign in")
	b.inspect("reveal")
	s.Get(key.Path).Has(M{"status": "pending"})
	b.follow("Reveal key")
	b.inspect("revealed")
	s.Verdict("VALID", b.secret(), nil)
}
