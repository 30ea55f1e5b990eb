package dashboard

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/keyward/keyward/internal/kwtest"
)

var (
	longName = strings.TrimSpace(strings.Repeat("Nightly warehouse export for finance ", 5))
	oneWord  = strings.Repeat("W", 200)
)

// furnish fills the organization "default" with keys in every state and a month of requests, and
// returns the key that made most of them.
func furnish(s *kwtest.Server) (busy kwtest.Key) {
	s.Patch("organizations/default", M{"name": "Acme", "policy": M{"allow_recoverable": true}}).Is(http.StatusOK)
	for _, name := range []string{"projects:read", "projects:write", "projects:delete", "files:read", "files:write", "reports:execute"} {
		s.Create("scopes", M{"name": name, "description": "Work with " + strings.Split(name, ":")[0]})
	}
	s.Create("roles", M{"name": "support", "scopes": []string{"projects:read", "files:read"}})
	member := s.Create("users", M{"name": "Platform team", "email": "platform@example.com", "roles": []M{{"role": "developer"}}}).Str("id")
	s.Create("users", M{"name": "Importer", "kind": "service", "roles": []M{{"role": "support", "resource": "projects/p1"}}})
	s.NewKey(M{"name": "Trial", "ttl_seconds": 86400})
	s.Delete(s.NewKey(M{"name": "Old laptop"}).Path).Is(http.StatusOK)
	s.NewKey(M{"name": "Staging", "enabled": false})
	reports := s.NewKey(M{"name": "Reporting", "access": "read_only", "expires_at": nil, "recoverable": true})
	busy = s.NewKey(M{
		"name": "Production", "owner_id": member, "scopes": []string{"projects:write", "files:write"}, "roles": []M{{"role": "support"}},
		"resources": []string{"projects/p1", "projects/p2"}, "rate_limit": M{"limit": 600, "window_seconds": 60},
	})
	for d := range 30 {
		s.Clock.Advance(24 * time.Hour)
		for i := range 3 + d*7%11 {
			project := fmt.Sprint("projects/p", 1+i/8*2)
			s.Verify(busy.Value, M{"scope": "projects:read", "resource": project, "request": M{"method": "GET", "url": "/v1/" + project, "ip": "203.0.113.7"}})
		}
	}
	s.Verify(reports.Value, nil)
	s.NewKey(M{"name": "Partner sync", "deliver_to": member})
	return busy
}

// dismiss inspects the dialog that is open, and closes it.
func (b *browser) dismiss(name string) {
	b.t.Helper()
	b.inspect(name)
	b.press(kb.Escape)
	await[bool](b, "!document.querySelector('dialog')")
}

func TestThePagesOfKeysAreAccessible(t *testing.T) {
	s := kwtest.InProcess(t)
	busy := furnish(s)
	b := asSuperAdmin(t, s, "/o/default/keys")
	b.inspect("keys")
	for _, width := range []int64{800, 1021, 1181} { // a usual frame, and the narrowest of each table
		b.look(screen{"frame", "light", width, 700})
		b.photograph(fmt.Sprint("keys-", width))
		equal(t, fmt.Sprint("too wide for ", width), read[bool](b, "probe.overflows()"), false)
	}
	b.look(desktop)
	s.NewKey(M{"name": longName})
	wide := s.NewKey(M{"name": oneWord, "resources": []string{oneWord}, "metadata": M{"note": oneWord}})
	b.open("/o/default/keys")
	b.click("Actions for Reporting")
	b.inspect("keys-long")
	b.press(kb.Escape)

	b.ask("Create key")
	b.inspect("create")
	b.click("Custom")
	b.click("Files: Read")
	b.click("Projects: Pick")
	b.inspect("create-custom")
	b.click("More options")
	b.inspect("create-more")
	b.fill("Name", "Webhooks", "Allowed IP addresses", "nonsense")
	b.click("Create key")
	b.see("is not an address")
	b.inspect("create-mistake")
	b.fill("Allowed IP addresses", "")
	b.click("Create key")
	b.secret()
	b.inspect("created")
	b.follow("Done")

	b.ask("Revoke " + oneWord)
	b.dismiss("revoke")
	for _, d := range [][2]string{
		{"Production", "Edit"}, {"Production", "Rotate"}, {"Production", "Disable"}, {"Staging", "Enable"},
		{"Old laptop", "Restore"}, {"Old laptop", "Delete"}, {"Reporting", "Show value"},
	} {
		b.choose(d[0], d[1])
		b.dismiss("key-" + strings.ToLower(strings.Fields(d[1])[0]))
	}
	b.choose("Partner sync", "Send a new link")
	b.inspect("redeliver")
	b.click("Send a new link")
	b.see("No e-mail was sent")
	b.inspect("delivery")
	b.follow("Done")

	b.follow("Partner sync")
	b.inspect("key-pending")
	for _, p := range [][2]string{
		{"key", "/keys/" + busy.ID}, {"key-long", "/keys/" + wide.ID + "?period=24h"}, {"keys-no-match", "/keys?q=zzz"}, {"dialog-as-page", "/keys/new"},
	} {
		b.open("/o/default" + p[1])
		b.inspect(p[0])
	}
	b.open("/o/default/audit/requests?decision=deny")
	b.click("GET /v1/projects/p3")
	b.inspect("requests")
	b.open("/o/default/audit/changes")
	b.click("API key revoked")
	b.inspect("changes")
}

func TestThePagesOfAnOrganizationAndOfTheInstanceAreAccessible(t *testing.T) {
	s := kwtest.InProcess(t, kwtest.NewMailServer(t).Flags...)
	furnish(s)
	s.Create("organizations", M{"slug": strings.Repeat("w", 63), "name": oneWord})
	s.Create("users", M{"name": longName, "email": strings.Repeat("w", 60) + "@example.com", "active": false})
	s.Create("service-keys", M{"name": "The API", "kind": "verify"})
	s.Create("super-admins", M{"email": "second@example.com"})
	b := asSuperAdmin(t, s, "/")
	b.click("Switch organization:")
	b.follow(oneWord)
	b.click("Switch organization:")
	b.inspect("switcher")

	for _, p := range []struct {
		path string
		// A dialog is opened by a button, or by a row and an action in its menu.
		dialogs [][]string
	}{
		{"/o/default/members", [][]string{
			{"Add member"}, {"Platform team", "Edit"}, {"Platform team", "Send an invitation"}, {"Platform team", "Make a sign-in link"},
			{"Platform team", "Deactivate"}, {longName, "Reactivate"}, {"Platform team", "Remove"},
		}},
		{"/o/default/roles", [][]string{{"Create role"}, {"support", "Edit"}, {"support", "Delete"}}},
		{"/o/default/policy", nil},
		{"/instance/organizations", [][]string{{"Create organization"}, {"Acme", "Edit"}, {"Acme", "Delete"}}},
		{"/instance/scopes", [][]string{{"Create scope"}, {"files:read", "Edit"}, {"files:read", "Delete"}}},
		{"/instance/service-keys", [][]string{{"Create service key"}, {"Delete The API"}}},
		{"/instance/super-admins", [][]string{{"Add super admin"}, {"Remove second@example.com"}}},
		{"/instance/audit/changes", nil},
		{"/account", [][]string{{"Change password"}, {"End other sessions"}}},
	} {
		name := strings.ReplaceAll(strings.TrimPrefix(p.path, "/o/default")[1:], "/", "-")
		b.open(p.path)
		b.inspect(name)
		for _, d := range p.dialogs {
			if len(d) == 1 {
				b.ask(d[0])
			} else {
				b.choose(d[0], d[1])
			}
			b.dismiss(name + "-" + strings.ToLower(strings.Fields(d[len(d)-1])[0]))
		}
	}
	b.open("/o/default/nothing")
	b.refused(http.StatusNotFound, "There is nothing here")
	b.inspect("not-found")
}

func TestTheSetUpLinkLeadsToAFirstKey(t *testing.T) {
	s := kwtest.Binary(t)
	link := regexp.MustCompile(`http\S+/setup\?\S+`).FindString(s.Out.String())
	b := newBrowser(t, s)
	b.open(link)
	b.fill("E-mail address", "first@example.com", "Password", "short")
	b.follow("Create account")
	equal(t, "the mistake", b.field("Password").Mistake, "Must have 8 to 256 characters.")
	equal(t, "the address", b.field("E-mail address").Value, "first@example.com")
	b.inspect("setup")
	b.fill("Password", password)
	b.follow("Create account")

	b.see("Verify your first key")
	b.follow("make one in Default")
	b.see("No API keys yet.")
	b.inspect("keys-empty")
	b.ask("Create key")
	b.fill("Name", "First")
	s.Verdict("VALID", b.takeKey(), M{"scope": "api:write"})

	b.open(link)
	b.refused(http.StatusUnauthorized, "This link no longer works")
	b.inspect("link-used")
}

func TestTabReachesEveryControlAndShowsWhereItIs(t *testing.T) {
	s := kwtest.InProcess(t)
	key := s.NewKey(nil)
	s.NewKey(nil)
	s.Verdict("VALID", key.Value, nil)
	s.Create("plans", M{"name": "pro", "limits": []M{{"name": "monthly", "limit": 100, "period": "month"}}})
	s.Patch("organizations/default", M{"plan": "pro"}).Is(http.StatusOK)
	b := asSuperAdmin(t, s, "/")
	for prefix, pages := range map[string]string{
		"/o/default/": "keys keys/new keys/" + key.ID + " usage audit/requests audit/changes members members/new roles/new policy plan",
		"/instance/":  "overview organizations plans/pro/details plans/pro/limits/new webhooks/new branding search?q=default",
	} {
		for page := range strings.FieldsSeq(pages) {
			b.open(prefix + page)
			read[bool](b, "(document.querySelector('.skip').focus(), true)")
			controls := read[int](b, "probe.watchFocus()")
			// Each part of a date is a stop of its own.
			dates := read[int](b, "document.querySelectorAll('[type^=date]').length")
			b.press(strings.Repeat(kb.Tab, controls+7*dates))
			if left := read[[]string](b, "probe.unreached().slice(1)"); len(left) > 0 || controls < 5 {
				t.Errorf("of the %d controls of %s, the keyboard does not reach %q", controls, page, left)
			}
		}
	}
}
