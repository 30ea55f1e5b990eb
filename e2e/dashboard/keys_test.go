package dashboard

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAMistakeKeepsWhatWasTypedAndIsShownBesideItsField(t *testing.T) {
	s := kwtest.InProcess(t)
	setPolicy(s.Client, M{"max_lifetime_days": 60})
	b := asSuperAdmin(t, s, "/")
	b.ask("Create key")
	equal(t, "the lifetimes", b.field("Expires").Options, []string{"30 days", "60 days"})
	b.click("Create key")
	b.see("Must not be empty.")
	equal(t, "Name", b.field("Name"), field{Options: []string{}, Mistake: "Must not be empty.", Focused: true})

	date := func(days int) string { return inZone(t, s.Clock.Now().AddDate(0, 0, days), time.DateOnly) }
	b.fill("Name", "Typed once")
	b.click("Custom")
	b.click("API: Read")
	b.click("More options")
	b.fill("Role", "reader", "Resource of the role", "projects/p1")
	b.click("Add a role")
	b.fill("Role", "executor", "Resource of the role", "projects/p2")
	for _, c := range []struct{ label, wrong, mistake, right string }{
		{"Requests", "many", "Must be a whole number.", "5"},
		{"New budget", "-1", "Must be a whole number, or empty for no limit.", "1,000"},
		{"Resources", "a//b", "has an empty, . or .. segment", "projects\n"},
		{"Custom expiry date", date(90), "allows 60 days at most; choose an earlier date.", date(10)},
	} {
		b.fill(c.label, c.wrong)
		b.click("Create key")
		b.see(c.mistake)
		if f := b.field(c.label); f.Value != c.wrong || !f.Focused || !strings.Contains(f.Mistake, c.mistake) {
			t.Fatalf("%s is %+v", c.label, f)
		}
		b.fill(c.label, c.right)
	}
	s.As(b.takeKey()).Get("api-keys/self").Has(M{
		"name": "Typed once", "access": "read_write", "resources": []string{"projects"}, "rate_limit": M{"limit": 5, "window_seconds": 60},
		"limits":  []M{{"name": "monthly", "limit": 1000, "period": "month", "per": "key", "locked": true}},
		"inherit": false, "scopes": []string{"api:read"}, "roles": []M{{"role": "reader", "resource": "projects/p1"}, {"role": "executor", "resource": "projects/p2"}},
		"expires_at": date(10) + "T14:59:59.999Z", // the end of that day in Tokyo
	})
}

func TestAKeyIsMadeAndRevokedByKeyboardAlone(t *testing.T) {
	s := kwtest.Binary(t)
	b := asSuperAdmin(t, s, "/")
	focused := func() string { return read[string](b, "probe.focused()") }
	tabTo := func(label string) {
		t.Helper()
		for tabs := 0; focused() != label; tabs++ {
			if b.press(kb.Tab); tabs > 50 {
				t.Fatalf("Tab does not reach %q", label)
			}
		}
	}
	tabTo("Create key")
	b.press(kb.Enter)
	b.see("More options")
	b.press("Typed" + kb.Enter)
	value := b.secret()
	equal(t, "the focus", focused(), "Copy")
	b.press(kb.Escape + kb.Escape)
	tabTo("Done")
	b.leave(func() { b.press(kb.Enter) })

	tabTo("Actions for Typed")
	b.press(kb.Enter + kb.Tab + kb.Enter)
	b.see("Edit key")
	b.press(kb.Escape)
	await[bool](b, "probe.focused() === 'Actions for Typed'")
	tabTo("Revoke Typed")
	b.press(kb.Enter)
	b.see("Revoke this key?")
	equal(t, "the focus", focused(), "Cancel")
	b.leave(func() { b.press(kb.Tab + kb.Enter) })
	s.Verdict("REVOKED", value, nil)
}

func TestEachActionOnAKeyDoesWhatItSays(t *testing.T) {
	s := kwtest.Binary(t)
	setPolicy(s.Client, M{"allow_recoverable": true})
	id := newMember(s.Client, "member@example.com", "developer")
	key := s.NewKey(M{"name": "Mine", "owner_id": id, "recoverable": true, "scopes": []string{"api:read"}, "allowed_origins": []string{"https://a.example", "https://b.example"}})
	s.NewKey(M{"name": "Not mine"})
	web := M{"request": M{"origin": "https://a.example"}}
	b := newBrowser(t, s).signIn("member@example.com", "/")
	equal(t, "the keys", read[[]string](b, "probe.names()"), []string{"Mine"})
	b.offers("Mine", "Revoke", "Edit", "Show value", "Rotate", "Disable")

	b.choose("Mine", "Show value")
	b.click("Show value")
	equal(t, "the value", b.secret(), key.Value)
	b.follow("Done")

	b.choose("Mine", "Disable")
	b.follow("Disable key")
	s.Verdict("DISABLED", key.Value, web)
	b.choose("Mine", "Enable")
	b.follow("Enable key")

	b.choose("Mine", "Rotate")
	b.fill("The old value stops working", "1 hour after that")
	b.click("Rotate key")
	s.Verdict("VALID", b.secret(), web)
	s.Verdict("VALID", key.Value, web)
	b.follow("Done")

	// Saving a form does not undo what somebody else narrowed while it was open.
	b.choose("Mine", "Edit")
	narrowed := M{"access": "read_only", "scopes": []string{}, "allowed_origins": []string{"https://a.example"}}
	s.Patch(key.Path, narrowed).Is(http.StatusOK)
	b.fill("Name", "Renamed")
	b.follow("Save")
	s.Get(key.Path).Has(narrowed.With(M{"name": "Renamed", "inherit": false, "expires_at": key.Str("expires_at")}))

	b.choose("Renamed", "Edit")
	b.click("All")
	b.click("More options")
	b.fill("Allowed origins", "", "Expires", "Never")
	b.follow("Save")
	s.Get(key.Path).Has(M{"inherit": true, "allowed_origins": nil, "expires_at": nil})
	b.choose("Renamed", "Edit")
	b.click("Custom")
	b.follow("Save")
	s.Get(key.Path).Has(M{"inherit": false, "effective_scopes": []string{}})
}

func TestAKeysPageSaysWhatItCanDoAndWhy(t *testing.T) {
	s := kwtest.InProcess(t)
	for _, name := range []string{"files:read", "reports:read"} {
		s.Create("scopes", M{"name": name})
	}
	s.Create("roles", M{"name": "few", "scopes": []string{"api:read", "api:write", "reports:read"}})
	id := newMember(s.Client, "member@example.com", "developer")
	key := s.NewKey(M{"owner_id": id, "access": "read_only", "scopes": []string{"api:write", "files:read"}, "roles": []M{{"role": "reader", "resource": "projects/p1"}}})
	s.Patch("users/"+id, M{"roles": []M{{"role": "few"}}}).Is(http.StatusOK)
	s.Patch("organizations/default", M{"allowed_scopes": []string{"api:read", "api:write", "files:read"}}).Is(http.StatusOK)

	// Half past midnight in Tokyo is still the day before in UTC.
	now := s.Clock.Now()
	s.Clock.Advance(now.Truncate(24 * time.Hour).Add(39*time.Hour + 30*time.Minute).Sub(now))
	today := inZone(t, s.Clock.Now(), "Jan 2")
	s.Verdict("VALID", key.Value, M{"scope": "api:read", "resource": "projects/p1"})
	s.Verdict("READ_ONLY", key.Value, M{"scope": "api:write"})
	s.Verdict("READ_ONLY", key.Value, M{"scope": "api:write"})

	b := asSuperAdmin(t, s, "/o/default/keys/"+key.ID)
	b.see("What it can do now",
		"api:read projects/p1 From the role reader",
		"api:write Nowhere Given directly, but the key is read only",
		"files:read Nowhere Given directly, from the role reader, but its owner does not have this scope there",
		"reports:read Nowhere From the role reader, but the organization's plan does not include this scope",
		"1 allowed 2 denied", today+", 00:30:00 Key check for api:write 403 Denied Key is read only", "API key created")
	equal(t, "the last bar", read[string](b, "[...document.querySelectorAll('.chart title')].at(-1).textContent"), today+": 1 allowed, 2 denied")

	s.Patch("users/"+id, M{"active": false}).Is(http.StatusOK)
	b.follow("24 hours")
	b.see("This key does not work, because its owner is not an active member.", "1 allowed 2 denied")
}

func TestIdleKeysAreListedAndAKeyIsNarrowedToWhatItUses(t *testing.T) {
	s := kwtest.InProcess(t)
	s.NewKey(M{"name": "Forgotten"})
	key := s.NewKey(M{"name": "Reads only"})
	s.Clock.Advance(40 * 24 * time.Hour)
	s.Verdict("VALID", key.Value, M{"scope": "api:read"})
	b := asSuperAdmin(t, s, "/")
	b.fill("Show only", "Unused for 30 days")
	b.follow("Search")
	equal(t, "the idle keys", read[[]string](b, "probe.names()"), []string{"Forgotten"})
	b.follow("Clear")
	b.follow("Reads only")
	b.see("This key has been watched for 40 days, and has not used these scopes. api:write")
	b.ask("Remove them")
	b.inspect("narrow")
	b.follow("Remove scopes")
	b.lacks("Unused scopes")
	s.Verdict("INSUFFICIENT_SCOPE", key.Value, M{"scope": "api:write"})
	s.Verdict("VALID", key.Value, M{"scope": "api:read"})
}

func TestAThousandKeysArePagedSearchedAndFiltered(t *testing.T) {
	s := kwtest.InProcess(t)
	var rows strings.Builder
	rows.WriteString("name,key,scopes\n")
	for i := range 1000 {
		fmt.Fprintf(&rows, "Key %04d,imported-key-number-%020d,api:read\n", i, i)
	}
	s.With("Content-Type", "text/csv").Post("api-keys/import", rows.String()).Is(http.StatusOK).Has(M{"imported": 1000})
	b := asSuperAdmin(t, s, "/")
	names := func() []string { return read[[]string](b, "probe.names()") }
	seen := names()
	b.see("1,000 keys")
	b.inspect("keys-thousand")
	for range 19 {
		s.NewKey(M{"name": "Made meanwhile"})
		b.follow("Next")
		seen = append(seen, names()...)
	}
	b.lacks(">Next<")
	equal(t, "the rows", len(seen), 1000)
	equal(t, "the different keys", len(slices.Compact(slices.Sorted(slices.Values(seen)))), 1000)
	b.follow("Previous")
	equal(t, "the page before the last", names(), seen[900:950])

	revoked := s.NewKey(M{"name": "Key 0077 again"})
	s.Delete(revoked.Path).Is(http.StatusOK)
	search := func(text, status string) []string {
		b.fill("Search by name, prefix or ID", text, "Status", status)
		b.follow("Search")
		return names()
	}
	equal(t, "by name", search("key 0077", "Any status"), []string{"Key 0077 again", "Key 0077"})
	equal(t, "by status", search("", "Revoked"), []string{"Key 0077 again"})
	equal(t, "by id", search(revoked.ID, "Any status"), []string{"Key 0077 again"})
	equal(t, "by a pasted key", search(revoked.Value, "Any status"), []string{"Key 0077 again"})
	b.isAt("/o/default/keys?q=" + revoked.Str("prefix") + "&status=&hygiene=&sort=")
}

func TestWhatUsersWriteStaysText(t *testing.T) {
	s := kwtest.Binary(t)
	const markup = `<script>console.error(1)</script>"><img src=x>`
	s.Patch("organizations/default", M{"name": markup}).Is(http.StatusOK)
	b := asSuperAdmin(t, s, "/")
	b.ask("Create key")
	b.fill("Name", markup)
	value := b.takeKey()
	s.Verify(value, M{"request": M{"method": "GET", "url": "/" + markup, "user_agent": "=cmd()"}})
	s.Verify(value, M{"scope": "api:read", "organization": "another"})
	b.choose(markup, "Edit")
	equal(t, "the name", b.field("Name").Value, markup)
	b.click("Cancel")
	b.follow(markup)
	b.see(markup + " Active")
	b.follow("All requests")
	equal(t, "the scripts and images", read[int](b, "document.querySelectorAll('main :is(script, img)').length"), 0)

	b.fill("Decision", "Allowed")
	b.follow("Filter")
	table, err := csv.NewReader(strings.NewReader(read[string](b, "fetch(document.querySelector('a[download]').href).then(r => r.text())"))).ReadAll()
	b.must(err)
	equal(t, "the rows of the export", len(table), 2)
	equal(t, "the user agent", table[1][slices.Index(table[0], "user_agent")], "'=cmd()")

	admin := s.SignIn(M{"email": "root@example.com", "password": password})
	refusal := post(admin, "/o/default/keys/new", url.Values{"name": {"one\r\ntwo"}, "expires_at": {"30"}})
	equal(t, "a name with a line break is refused", strings.Contains(refusal.Text, "Must not contain line breaks"), true)
}
