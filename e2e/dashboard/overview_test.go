package dashboard

import (
	"fmt"
	"html"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/keyward/keyward/internal/kwtest"
)

// customers gives the instance three plans, and organizations with a day of requests. It returns each one's key.
func customers(s *kwtest.Server) map[string]kwtest.Key {
	// Whatever today is, no month ends during the test.
	s.Clock.Advance(time.Date(s.Clock.Now().Year()+1, 1, 10, 0, 0, 0, 0, time.UTC).Sub(s.Clock.Now()))
	monthly := func(n int) M { return M{"name": "monthly", "limit": n, "period": "month"} }
	s.Create("plans", M{"name": "enterprise", "title": "Enterprise", "entitlements": M{"sso": true}})
	s.Create("plans", M{"name": "pro", "title": "Pro", "max_keys": 50, "entitlements": M{"seats": 5}, "limits": []M{
		monthly(1_000_000), {"name": "burst", "limit": 100, "window_seconds": 1, "per": "key"},
		{"name": "exports", "limit": 20, "period": "day", "per": "owner", "scopes": []string{"api:write"}},
	}})
	s.Create("plans", M{"name": "free", "title": "Free", "max_keys": 2, "limits": []M{monthly(10_000)}})
	s.Patch("settings", M{"default_plan": "free"}).Is(http.StatusOK)
	keys := map[string]kwtest.Key{}
	for i, c := range [][4]string{
		{"northwind", "Northwind Traders", "pro", "Production"}, {"contoso", "Contoso", "enterprise", "Warehouse sync"},
		{"fabrikam", "Fabrikam Robotics", "free", "Staging"}, {"tailspin", "Tailspin Toys", "free", "Shop front"},
	} {
		s.Create("organizations", M{"slug": c[0], "name": c[1], "plan": c[2], "external_id": fmt.Sprint("cus_", 4200+i)})
		keys[c[0]] = s.In(c[0]).NewKey(M{"name": c[3], "scopes": []string{"api:read"}, "ttl_seconds": (4 + 7*i) * 86400})
	}
	s.In("northwind").Create("users", M{"name": "Northwind importer", "kind": "service"})
	for hour := range 24 {
		s.Clock.Advance(time.Hour)
		for range 1 + hour*5%7 {
			s.Verdict("VALID", keys["northwind"].Value, nil)
		}
		s.Verify(keys["contoso"].Value, M{"scope": []string{"api:read", "api:read", "api:write"}[hour%3]})
	}
	s.Verdict("VALID", keys["northwind"].Value, M{"cost": 412_000})
	s.Verdict("VALID", keys["fabrikam"].Value, M{"cost": 8_700})
	s.Verdict("VALID", keys["tailspin"].Value, M{"cost": 10_000})
	s.Verdict("QUOTA_EXCEEDED", keys["tailspin"].Value, nil)
	s.Verdict("NOT_FOUND", "no such key", nil)
	return keys
}

// signedInOperator is a super admin whose browser has no script.
func signedInOperator(s *kwtest.Server) kwtest.Client {
	s.Create("super-admins", M{"email": "root@example.com", "password": password})
	return s.SignIn(M{"email": "root@example.com", "password": password})
}

var markup = regexp.MustCompile(`(?s)^.*<main[^>]*>|<[^>]*>`)

// reads fails the test unless the main part of a page says each of some texts. One that begins with ! must not be there.
func reads(t *testing.T, page *kwtest.Answer, texts ...string) {
	t.Helper()
	plain := html.UnescapeString(markup.ReplaceAllString(page.Is(http.StatusOK).Text, " "))
	words := strings.Join(strings.Fields(plain), " ")
	for _, text := range texts {
		if text, absent := strings.CutPrefix(text, "!"); strings.Contains(words, text) == absent {
			t.Errorf("is %q there? want %t, in: %s", text, !absent, words)
		}
	}
}

func TestTheChecklistsCommandsLeadToTheFirstVerdict(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "second"})
	b := asSuperAdmin(t, s, "/")
	b.isAt("/instance/overview")
	b.see("Verify your first key", "Mail Not set up")
	b.inspect("checklist")

	commands := read[[]string](b, "[...document.querySelectorAll('.paste code')].map(c => c.textContent)")
	shell := exec.Command(kwtest.Tool(t, "sh"), "-c", strings.Join(commands, "\n"))
	shell.Stdin = strings.NewReader(kwtest.RootKey + "\n")
	output, err := shell.CombinedOutput()
	if err != nil || !strings.Contains(string(output), `"code":"VALID"`) {
		t.Fatalf("the commands gave %v: %s", err, output)
	}
	b.follow("See the request")
	b.see("1 allowed", "Nothing was denied in the last 24 hours.", "No organization has used 80% of a quota.")
}

func TestTheOperatorFindsTheWayFromTheOverview(t *testing.T) {
	s := kwtest.InProcess(t)
	keys := customers(s)
	b := asSuperAdmin(t, s, "/instance")
	b.see("Northwind Traders", "Used up", "87%")
	b.inspect("overview")
	b.follow("Organizations")
	equal(t, "the row", b.cells("Tailspin")[:4], []string{"Tailspin Toys tailspin", "Free", "1", "2"})
	b.inspect("organizations")

	b.fill("Find an organization, member or key", "north")
	b.leave(b.enter)
	b.isAt("/instance/search?q=north")
	b.see("Northwind Traders", "Northwind importer")
	b.inspect("search")

	// The switcher, by keyboard alone.
	read[bool](b, "document.querySelector('.switcher summary').focus(), true")
	b.press(kb.Enter)
	await[bool](b, "probe.focused() === 'Filter or search'")
	b.inspect("switcher-filter")
	b.press("ta")
	equal(t, "the matches", read[string](b, "document.querySelector('.places').innerText.trim()"), "Tailspin Toys")
	b.press(kb.ArrowDown)
	equal(t, "the focus", read[string](b, "probe.focused()"), "Tailspin Toys")
	b.press(kb.ArrowUp)
	b.leave(b.enter)
	b.isAt("/o/tailspin/keys")

	b.click("Switch organization:")
	b.fill("Filter or search", keys["contoso"].Value)
	b.leave(b.enter)
	b.isAt("/o/contoso/keys/" + keys["contoso"].ID)
}

func TestTheOverviewAddsUpEveryOrganization(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		keys := customers(s)
		operator := signedInOperator(s)
		reads(t, operator.Get("/instance/overview"),
			"114 allowed", "10 denied", "Busiest organizations Northwind Traders 96 Contoso",
			"Tailspin Toys Monthly: 10,000 of 10,000 until Feb 1 Used up Fabrikam Robotics Monthly: 8,700",
			"Next keys to expire Production Northwind Traders in 3 days Warehouse sync Contoso in 10 days Health",
			"Nodes 1 live")

		s.In("tailspin").Create("top-ups", M{"limit": "monthly", "amount": 10_000, "reference": "pi_1"})
		s.In("northwind").Delete(keys["northwind"].Path).Is(http.StatusOK)
		s.Delete("organizations/contoso").Is(http.StatusNoContent)
		reads(t, operator.Get("/instance/overview?period=7d"),
			"114 allowed", "A deleted organization", "!Used up", "No working key expires in the next 14 days.")
		reads(t, operator.Get("/instance/organizations?plan=free"), "Tailspin Toys", "Fabrikam", "!Northwind")
		reads(t, operator.Get("/instance/organizations?slug=northwind"),
			"Northwind Traders northwind Pro 0 96", "!Fabrikam")
	})
}

func TestAmongManyOrganizationsHousekeepingFindsThoseNearAQuota(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("plans", M{"name": "trial", "limits": []M{{"name": "credits", "limit": 10, "period": "total"}}})
	for i := range 60 {
		s.Create("organizations", M{"slug": fmt.Sprint("customer-", i), "plan": "trial"})
	}
	operator, key := signedInOperator(s), s.In("customer-7").NewKey(nil)
	s.Verdict("VALID", key.Value, M{"cost": 7})
	reads(t, operator.Get("/instance/overview"), "No organization has used 80%")
	s.Verdict("VALID", key.Value, nil)
	kwtest.Check(t, s.Inside.Manage.Housekeep(t.Context()))
	s.Verdict("VALID", key.Value, nil)
	reads(t, operator.Get("/instance/overview"), "customer-7 Credits: 9 of 10 90%")
}

func TestTheOverviewSaysWhenMailIsNotGoingOut(t *testing.T) {
	relay := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, relay.Flags...)
	operator := signedInOperator(s)
	reads(t, operator.Get("/instance/overview"), "Mail Working")
	relay.Stop()
	s.NewKey(M{"deliver_to": newMember(s.Client, "member@example.com", "reader")})
	kwtest.Eventually(t, "the overview says so", func() bool {
		return strings.Contains(operator.Get("/instance/overview").Text, "The mail server cannot be reached.")
	})
}

func TestTheOverviewSaysWhenAWebhookHasBeenDisabled(t *testing.T) {
	s, receiver := kwtest.InProcess(t), kwtest.NewReceiver(t)
	operator := signedInOperator(s)
	reads(t, operator.Get("/instance/overview"), "Webhooks Not set up")
	s.Create("webhooks", M{"url": receiver.URL, "events": []string{"api_key.create"}})
	reads(t, operator.Get("/instance/overview"), "Webhooks Working")
	receiver.AnswerWith(http.StatusGone)
	s.NewKey(nil)
	kwtest.Eventually(t, "the overview says so", func() bool {
		return strings.Contains(operator.Get("/instance/overview").Text, "Keyward has disabled 1 webhook.")
	})
}
