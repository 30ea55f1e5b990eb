package dashboard

import (
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/keyward/keyward/internal/kwtest"
)

// withObjects gives a server a catalog such as a product has.
func withObjects(s *kwtest.Server) {
	for _, sc := range [][2]string{
		{"files:read", "Download files"}, {"files:write", "Upload and replace them"}, {"files:delete", "Delete them"},
		{"invoices:read", "See invoices and their payments"},
		{"projects:read", "See projects"}, {"projects:write", "Create and rename them"},
	} {
		s.Create("scopes", M{"name": sc[0], "description": sc[1]})
	}
}

func TestTheListSaysWhatEachKeyCanDoAndRevokesSeveral(t *testing.T) {
	s := kwtest.InProcess(t)
	withObjects(s)
	owner := s.Create("users", M{"name": "Platform team", "email": "platform@example.com", "roles": []M{{"role": "developer"}}}).Str("id")
	sync := s.NewKey(M{"name": "Project sync", "scopes": []string{"projects:read"}, "owner_id": owner})
	upload := s.NewKey(M{"name": "Uploader", "scopes": []string{"files:write"}, "ttl_seconds": 3*86400 + 120})
	s.NewKey(M{"name": "Backend", "expires_at": nil})
	s.NewKey(M{"name": "Dashboards", "access": "read_only", "resources": []string{"projects/p1"}})
	s.Verdict("VALID", sync.Value, nil)
	s.Clock.Advance(2 * time.Minute)

	b := asSuperAdmin(t, s, "/o/default/keys")
	b.see("4 keys", "Project sync Owned by Platform team")
	for name, access := range map[string]string{
		"Project sync": "Read only projects:read", "Uploader": "Write only files:write",
		"Backend": "Read & write", "Dashboards": "Read only on projects/p1",
	} {
		equal(t, "the access of "+name, b.cells(name)[2], access)
	}
	equal(t, "the last use", b.cells("Project sync")[4], "2 minutes ago")
	equal(t, "the warning", read[string](b, "document.querySelector('.expires .warn').innerText"), "in 3 days")
	names := func() []string { return read[[]string](b, "probe.names()") }
	b.follow("Name")
	equal(t, "by name", names(), []string{"Backend", "Dashboards", "Project sync", "Uploader"})
	b.follow("Expires")
	equal(t, "the next to expire", names()[0], "Uploader")

	b.click("Select every key on this page")
	b.see("Revoke 4 selected")
	b.click("Select Backend")
	b.click("Select Dashboards")
	b.inspect("keys-ticked")
	b.ask("Revoke 2 selected")
	b.see("Used 2 minutes ago")
	b.inspect("revoke-several")
	b.follow("Revoke 2 keys")
	b.see("2 keys were revoked.")
	s.Verdict("REVOKED", sync.Value, nil)
	s.Verdict("REVOKED", upload.Value, nil)
	s.Get("api-keys/count?status=active").Has(M{"count": 2})

	// With one key that is not theirs among them, none is revoked.
	developer := s.SignInAs(owner)
	mine, theirs := developer.NewKey(nil), s.NewKey(nil)
	post(developer, "/o/default/keys/revoke?id="+mine.ID+"&id="+theirs.ID, nil).Is(http.StatusNotFound)
	s.Verdict("VALID", mine.Value, nil)
}

const projectRoutes = `
tenancy: upstream
routes:
  - {match: "GET /v1/projects/{id}", scope: "projects:read"}
  - {match: "GET /v1/files", scope: "files:read"}
  - {match: "GET /v1/projects", scope: "projects:read"}
`

func TestANewKeyIsGivenOnlyWhatItsMakerCanGiveAndComesWithALineThatWorks(t *testing.T) {
	s := kwtest.New(t)
	gateway := withGateway(t, s, projectRoutes)
	s.Start()
	withObjects(s)
	newMember(s.Client, "dev@example.com", "developer")
	b := newBrowser(t, s).signIn("dev@example.com", "/")
	b.ask("Create key")
	// By keyboard: past the name to Access, and on to Custom.
	b.press("Project sync" + kb.Tab + kb.ArrowDown + kb.ArrowDown)
	b.see("Files Download files. Upload and replace them. None Read Write Pick", "Invoices See invoices and their payments. None Read Projects")
	for _, beyond := range []string{"files:delete", "Members", `value="admin"`} {
		b.lacks(beyond)
	}
	b.click("Projects: Write")
	b.click("Invoices: Read")
	b.inspect("create-custom-developer")
	b.click("Create key")
	value := b.secret()
	b.see("Scopes invoices:read projects:read projects:write", "API address "+gateway.URL, "Waiting for the first request")
	b.inspect("created-waiting")

	line := read[string](b, "document.querySelector('.command code').textContent")
	equal(t, "the line", line, "curl "+gateway.URL+`/v1/projects -H "Authorization: Bearer `+value+`"`)
	gateway.As(value).Get("/v1/files").Is(http.StatusForbidden)
	b.see("The first request has arrived, and was denied.")
	kwtest.Tool(t, "curl")
	if output, err := exec.Command("sh", "-c", line+" --fail --noproxy 127.0.0.1").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	b.see("The first request has arrived.")
	b.follow("Done")

	// An edit changes the rows that were changed, and a budget can be added, changed and removed.
	key := kwtest.KeyOf(s.Get("api-keys").List("items")[0])
	s.Patch(key.Path, M{"limits": []M{{"name": "trial", "limit": 50, "period": "total"}}}).Is(http.StatusOK)
	edit := func(fill ...string) {
		b.choose("Project sync", "Edit")
		b.click("Projects: Read")
		b.click("More options")
		b.see("50 in total (you cannot change this)")
		b.fill(fill...)
		b.follow("Save")
	}
	edit("New budget", "10", "Period of the new budget", "per day")
	s.Get(key.Path).Has(M{"scopes": []string{"invoices:read", "projects:read"}})
	s.Get(key.Path).List("limits")[1].Has(t, M{"name": "daily", "limit": 10, "period": "day"})
	edit("Budget daily", "20")
	gateway.As(value).Get("/v1/projects").Is(http.StatusOK)
	b.follow("Project sync")
	b.see("Daily 1 of 20 Counted per day for this key.", "Budget 50 in total; 20 per day")
	b.inspect("key-budget")
	b.follow("← API keys")
	edit("Budget daily", "")
	equal(t, "the limits left", len(s.Get(key.Path).List("limits")), 1)
}

func TestARotationByLinkKeepsTheOldValueUnlessItHasLeaked(t *testing.T) {
	s := kwtest.InProcess(t)
	id := newMember(s.Client, "dev@example.com", "developer")
	admin := s.SignInAs(newMember(s.Client, "admin@example.com", "admin"))
	key, leaked := s.NewKey(M{"name": "Backend", "owner_id": id}), s.NewKey(M{"owner_id": id})
	form := url.Values{"deliver_to": {id}, "expires_at": {"unchanged"}, "grace_seconds": {"0"}}
	post(admin, "/o/default/keys/"+key.ID+"/rotate", form).Is(http.StatusOK)
	s.Verdict("VALID", key.Value, nil)
	form["leaked"], form["grace_seconds"] = []string{"on"}, []string{"3600"}
	post(admin, "/o/default/keys/"+leaked.ID+"/rotate", form).Is(http.StatusOK)
	s.Verdict("REVOKED", leaked.Value, nil)

	b := newBrowser(t, s).signIn("dev@example.com", "/o/default/keys/"+key.ID)
	b.see("Its old value works until they do.")
	b.open(s.Post(key.Path+"/redeliver", nil).Str("delivery.url"))
	b.see("If you reveal the new one now, the old one stops working at once.")
	b.follow("Reveal key")
	s.Verdict("VALID", b.secret(), nil)
	s.Verdict("REVOKED", key.Value, nil)
	b.see("The first request has arrived.")
	b.inspect("revealed-own")
	b.follow("Done")
	b.isAt("/o/default/keys/" + key.ID)
}

// withTraffic gives the organization "default" a plan, and three keys that have spent most of it. The last is the
// developer's.
func withTraffic(s *kwtest.Server, developer string) (backend, reports, staging kwtest.Key) {
	withObjects(s)
	s.Create("plans", M{"name": "pro", "max_keys": 20, "limits": []M{
		{"name": "api_calls", "limit": 50_000, "period": "total"},
		{"name": "uploads", "limit": 500, "period": "month", "per": "owner", "scopes": []string{"files:write"}},
		{"name": "burst", "limit": 1000, "window_seconds": 1, "per": "key"},
	}})
	s.Patch("organizations/default", M{"plan": "pro"}).Is(http.StatusOK)
	backend = s.NewKey(M{"name": "Backend", "allowed_ips": []string{"203.0.113.0/24"}})
	reports = s.NewKey(M{"name": "Reports", "access": "read_only"})
	staging = s.NewKey(M{"name": "Staging", "owner_id": developer})
	ask := func(code string, key kwtest.Key, scope, request, ip string, cost int) {
		method, path, _ := strings.Cut(request, " ")
		s.Verdict(code, key.Value, M{"scope": scope, "cost": cost, "request": M{"method": method, "url": path, "ip": ip}})
	}
	for d := range 20 {
		for range 1 + d*7%5 {
			ask("VALID", backend, "projects:read", "GET /v1/projects", "203.0.113.7", 700)
		}
		s.Clock.Advance(24 * time.Hour)
	}
	ask("IP_DENIED", backend, "projects:read", "GET /v1/projects/p1", "198.51.100.4", 1)
	s.Clock.Advance(time.Hour)
	for range 3 {
		ask("READ_ONLY", reports, "files:write", "PUT /v1/files/summary.pdf", "203.0.113.9", 1)
	}
	ask("VALID", staging, "files:read", "GET /v1/files/logo.png", "203.0.113.9", 1)
	return backend, reports, staging
}

func TestUsageLeadsFromARefusalToItsCure(t *testing.T) {
	s := kwtest.InProcess(t)
	_, reports, _ := withTraffic(s, newMember(s.Client, "dev@example.com", "developer"))
	newMember(s.Client, "admin@example.com", "admin")
	b := newBrowser(t, s).signIn("admin@example.com", "/")
	b.follow("Usage")
	b.see("API calls Running low 42,001 of 50,000", "Uploads 0 of 500", "Each key: 1,000 per second", "61 allowed 4 denied",
		"Busiest keys Backend 1 denied of 61 Reports 3 Staging 1", "Why requests were denied Key is read only 3")
	b.inspect("usage")
	b.follow("24 hours")
	b.see("1 allowed 4 denied")

	requests := func() []string {
		return read[[]string](b, "[...document.querySelectorAll('tbody summary')].map(s => s.innerText)")
	}
	b.follow("IP address not allowed")
	equal(t, "by reason", requests(), []string{"GET /v1/projects/p1"})
	b.click("GET /v1/projects/p1")
	b.see("Add the address to the key's allowed IP addresses. Open the key", "IP address 198.51.100.4")
	b.inspect("requests-why")

	minute := inZone(t, s.Clock.Now().Add(-time.Hour), "2006-01-02T15:04")
	for _, c := range []struct {
		fill []string
		rows int
	}{
		{[]string{"Key", "Reports"}, 3}, {[]string{"Status", "4xx"}, 4}, {[]string{"Endpoint", "logo"}, 1},
		{[]string{"IP address", "203.0.113.9", "Status", "200"}, 1}, {[]string{"From", minute, "To", minute}, 1},
	} {
		b.follow("Clear")
		b.click("More filters")
		b.fill(c.fill...)
		b.follow("Filter")
		equal(t, "the rows with "+strings.Join(c.fill, " "), len(requests()), c.rows)
	}
	b.fill("Status", "bad")
	b.follow("Filter")
	equal(t, "the mistake", b.field("Status").Mistake, "Give a status such as 404, or a class such as 5xx.")
	b.inspect("requests-mistake")

	today := inZone(t, s.Clock.Now(), time.DateOnly)
	b.open("/o/default/audit/requests?key_id=" + reports.ID + "&from=" + today + "&to=" + today)
	equal(t, "an address with dates", []any{len(requests()), b.field("To").Value}, []any{3, today + "T23:59"})
}

func TestADeveloperSeesTheOrganizationsMetersAndOnlyTheirOwnRequests(t *testing.T) {
	s := kwtest.InProcess(t)
	id := s.Create("users", M{"name": "Developer", "external_id": "u_1", "roles": []M{{"role": "developer"}}}).Str("id")
	backend, _, staging := withTraffic(s, id)
	shows := func(c kwtest.Client, path, own string) {
		t.Helper()
		page := c.Get(path).Is(http.StatusOK).Text
		if !strings.Contains(page, own) || !strings.Contains(page, "Staging") || strings.Contains(page, "Backend") || strings.Contains(page, "/v1/projects") {
			t.Errorf("%s is %s", path, page)
		}
	}
	developer := s.SignInAs(id)
	shows(developer, "/o/default/usage", "42,001")
	developer.Get("/o/default/audit/requests").Is(http.StatusForbidden)

	s.Patch("organizations/default", M{"external_id": "cus_1"}).Is(http.StatusOK)
	portal := s.InPortal(M{"organization": M{"external_id": "cus_1"}, "user": M{"external_id": "u_1"}})
	shows(portal, "/o/default/usage", "42,001")
	shows(portal, "/o/default/audit/requests", "/v1/files/logo.png")
	portal.Get("/o/default/audit/requests?key_id=" + backend.ID).Is(http.StatusNotFound)
	equal(t, "the lines of the export", strings.Count(portal.Get("/o/default/audit/requests?format=csv").Text, "\n"), 2)
	equal(t, "the rows in the API", len(portal.All("audit/requests")), 1)
	portal.Get("audit/requests?unattributed=true").Refused(http.StatusForbidden)
	developer.Get("audit/requests").Refused(http.StatusForbidden)

	// With any one page alone, it works and leads to no other.
	for page, path := range map[string]string{"keys": "keys/" + staging.ID, "usage": "usage", "requests": "audit/requests"} {
		alone := s.InPortal(M{"organization": M{"external_id": "cus_1"}, "user": M{"external_id": "u_1"}, "pages": []string{page}})
		text := alone.Get("/o/default/" + path).Is(http.StatusOK).Text
		equal(t, "the key on the page "+page, strings.Contains(text, "Staging"), true)
		for other, to := range map[string]string{"keys": "keys", "usage": "usage", "requests": "audit"} {
			equal(t, "a way from "+page+" to "+other, strings.Contains(text, `"o/default/`+to), other == page)
		}
	}
}

func TestWhoeverIsNoMemberIsNamedWithoutTellingACustomerWho(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("super-admins", M{"email": "staff@example.com", "password": password})
	s.Create("super-admins", M{"email": "root@example.com", "password": password})
	key := s.SignIn(M{"email": "staff@example.com", "password": password}).NewKey(nil)
	path := "/o/default/keys/" + key.ID
	operator := s.SignIn(M{"email": "root@example.com", "password": password}).Get(path).Text
	customer := s.SignInAs(newMember(s.Client, "admin@example.com", "admin")).Get(path).Text
	equal(t, "the operator is told", strings.Contains(operator, "<dd>staff@example.com</dd>"), true)
	equal(t, "a customer is told", strings.Contains(customer, "staff@example.com"), false)
	equal(t, "a customer gets a name", strings.Contains(customer, "<dd>A super admin</dd>"), true)
}
