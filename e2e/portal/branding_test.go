package portal

import (
	"encoding/base64"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

const password = "correct horse battery"

func svg(inside string) string {
	return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">` + inside + `</svg>`
}

func dataURL(image string) string {
	return "data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString([]byte(image))
}

func TestHostileBrandingIsRefusedAndChangesNothing(t *testing.T) {
	s := kwtest.InProcess(t)
	before := s.Get("branding").Is(http.StatusOK).Text
	for field, values := range map[string][]any{
		"name":         {"Acme\r\nBcc: all@example.com", strings.Repeat("x", 61)},
		"accent_color": {"red", "#fff; background: url(//example.com)", "#12345"},
		"home_url":     {"javascript:alert(1)", "//example.com", "https://good.example@bad.example", `https://example.com/"onclick="x`},
		"docs_url":     {"data:text/html,<script>alert(1)</script>"},
		"support_url":  {"mailto:<a@example.com>", "vbscript:x"},
		"embed_origins": {
			[]string{"*"}, []string{"https://*.example.com"}, []string{"https://example.com;script-src"}, []string{"https://example.com/app"},
			[]string{"null"},
		},
		"logo":      {dataURL(svg(`<script>alert(1)</script>`)), dataURL(`<html></html>`), "https://example.com/logo.png"},
		"logo_dark": {dataURL(svg(`<circle onload="alert(1)"/>`))},
	} {
		for _, value := range values {
			s.Patch("branding", M{"name": "Acme"}.With(M{field: value})).Refused(http.StatusUnprocessableEntity, field)
		}
	}
	equal(t, "the branding", s.Get("branding").Text, before)
}

func TestHostileNamesStayTextAndALogoIsServedInASandbox(t *testing.T) {
	const hostile = `<img src=x onerror=alert(1)>"'&{{7*7}}`
	s := newSite(t)
	logo := svg(`<circle cx="12" cy="12" r="12" fill="#fe0"/>`)
	s.Patch("branding", M{"name": hostile, "accent_color": "#ffee00", "logo": dataURL(logo)}).Is(http.StatusOK)
	request := M{"organization": M{"external_id": "cus_1", "name": hostile}, "user": M{"external_id": "u_7", "name": hostile}}
	s.InPortal(request).NewKey(M{"name": hostile})
	b := inChromium(t)
	for _, address := range []string{s.Create("portal-sessions", request).Str("url"), s.URL + "/sign-in"} {
		b.must(b.open(address))
		b.page.see(hostile)
		equal(t, "the images", read[[]bool](b.page, "[...document.images].map((image) => image.naturalWidth > 0)"), []bool{true})
	}
	b.page.inspect("yellow-sign-in")
	b.must(b.open(s.home + "/cus_1"))
	b.frame.see(hostile)
	equal(t, "the images in the frame", read[int](b.frame, "document.images.length"), 0)
	b.frame.inspect("yellow-keys")

	served := s.As("").Get("/branding/logo").Is(http.StatusOK)
	equal(t, "the logo", served.Text, logo)
	if policy := served.Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || !strings.HasSuffix(policy, "; sandbox") {
		t.Errorf("the logo's policy is %q", policy)
	}
}

func TestThePreviewFollowsTheFormAndSavingBrandsThePages(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("super-admins", M{"email": "root@example.com", "password": password})
	b := inChromium(t)
	page := b.page
	b.must(b.open(s.URL + "/instance/branding"))
	page.fill("E-mail address", "root@example.com")
	page.fill("Password", password)
	page.click("Sign in")
	page.fill("Name", "Tidewater")
	page.fill("Accent colour", "#0f766e")
	logo := b.source("examples", "vendor", "logo.svg")
	read[bool](page, `(picker => {
		const chosen = new DataTransfer();
		chosen.items.add(new File([%s], "logo.svg", {type: "image/svg+xml"}));
		picker.files = chosen.files;
		return picker.dispatchEvent(new Event("change"));
	})(document.querySelector("#logo-file"))`, logo)
	const teal = "getComputedStyle(document.querySelector(%s)).backgroundColor === 'rgb(15, 118, 110)'"
	await[bool](page, teal, ".preview .button")
	await[bool](page, "(p => p.innerText.includes('Tidewater') && p.querySelector('img[src^=data]').naturalWidth > 0)(document.querySelector('.preview'))")
	page.inspect("branding")

	page.fill("Documentation", "javascript:alert(1)")
	page.click("Save branding")
	page.see("Must be an address")
	read[bool](page, "(document.querySelector('#docs_url').value = '', true)")
	page.click("Save branding")
	page.see("The branding was saved.")
	await[bool](page, teal, ".save .button")
	s.Get("branding").Has(M{"name": "Tidewater", "accent_color": "#0f766e", "logo": dataURL(logo), "docs_url": nil})
}

func TestWithANameNoPageOrMailOfACustomersSaysKeyward(t *testing.T) {
	inbox := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, inbox.Flags...)
	s.Patch("branding", M{"name": "Tidewater", "accent_color": "#0f766e", "support_url": "mailto:help@example.com"}).Is(http.StatusOK)
	s.Patch("organizations/default", M{"external_id": "cus_1"}).Is(http.StatusOK)
	id := s.Create("users", M{"email": "dana@example.com", "roles": []M{{"role": "admin"}}}).Str("id")
	s.Create("roles", M{"name": "auditor", "scopes": []string{"keyward.audit:read"}})
	key := s.NewKey(M{"scopes": []string{"keyward.users:read"}})
	s.As(key.Value).Get("users")
	s.As(key.Value).Get("service-keys")

	var links []string
	for subject, cause := range map[string]func(){
		"Sign in to Tidewater":                                 func() { s.As("").Post("sessions/link", M{"email": "dana@example.com"}) },
		"[Tidewater] You have been invited to manage API keys": func() { s.Post("users/"+id+"/invite", nil) },
		"[Tidewater] An API key is ready for you":              func() { s.NewKey(M{"deliver_to": id}) },
	} {
		cause()
		m := inbox.Next()
		equal(t, "the subject", m.Subject, subject)
		if all := m.Text + m.HTML; strings.Contains(strings.ToLower(all), "keyward") || !strings.Contains(m.HTML, "#0f766e") ||
			strings.Count(all, "Sent by Tidewater. For help: help@example.com") != 2 {
			t.Errorf("the mail is %s", all)
		}
		links = append(links, strings.TrimPrefix(m.Link(), s.URL))
	}

	member := s.SignInAs(id)
	portal := s.InPortal(customer("cus_1").With(M{"pages": []string{"keys", "usage", "requests", "changes", "members", "roles", "policy"}}))
	paths := append(links, "/sign-in", "/sign-in/email", "/sign-in/link?token=x", "/portal?token=x", "/account", "/instance/branding")
	for _, page := range strings.Fields("keys keys/new usage audit/requests audit/changes members members/new roles roles/new " +
		"roles/auditor/edit policy nothing keys/" + key.ID + " keys/" + key.ID + "/edit") {
		paths = append(paths, "/o/default/"+page)
	}
	for _, path := range paths {
		for _, viewer := range []kwtest.Client{member, portal} {
			// What a form sends is not shown.
			html := formValue.ReplaceAllString(viewer.Get(path).Text, "")
			if found := kwtest.Captures(`(?i)(.{0,60}keyward.{0,30})`, html); len(found) > 0 {
				t.Errorf("%s says %q", path, found[0])
			}
		}
	}
}

var formValue = regexp.MustCompile(` (value|name|id|for)="[^"]*"`)

func TestAPortalSessionGetsToNoPageButItsOwn(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Patch("organizations/default", M{"external_id": "cus_1"}).Is(http.StatusOK)
	paths := map[string]string{
		"keys": "keys", "usage": "usage", "requests": "audit/requests", "changes": "audit/changes", "members": "members",
		"roles": "roles", "policy": "policy",
	}
	for granted, own := range paths {
		session := s.InPortal(customer("cus_1").With(M{"pages": []string{granted}}))
		equal(t, "the first page", session.Get("/").Header.Get("Location"), "/o/default/"+own)
		for page, path := range paths {
			want := http.StatusForbidden
			if page == granted {
				want = http.StatusOK
			}
			session.Get("/o/default/" + path).Is(want)
		}
		for _, path := range []string{"/account", "/account/password", "/instance/organizations", "/o/default/plan"} {
			session.Get(path).Is(http.StatusNotFound)
		}
	}
}

func TestApplyTakesBrandingAndTheDefaultPolicyAndExportGivesThemBack(t *testing.T) {
	s := kwtest.InProcess(t)
	logo := dataURL(svg(`<circle r="9"/>`))
	file := "scopes: [tides:read]\ndefault_policy: {key_prefix: tide, default_scopes: [tides:read]}\n" +
		"branding: {name: Tidewater, logo: '" + logo + "', embed_origins: [https://app.example.com]}\norganizations: [{slug: acme}]\n"
	applied := s.Post("config/apply", file).Is(http.StatusOK)
	if record := s.Get("audit/changes?unattributed=true").Text; strings.Contains(applied.Text+record, "base64") {
		t.Errorf("a logo is spelt out in %s or in %s", applied.Text, record)
	}
	s.Get("organizations/acme").Has(M{"policy.key_prefix": "tide"})
	s.Get("organizations/default").Has(M{"policy.key_prefix": "kw"})

	other := kwtest.InProcess(t)
	other.Post("config/apply", s.Get("config").Is(http.StatusOK).Text).Is(http.StatusOK)
	other.Get("settings").Has(M{"branding.name": "Tidewater", "branding.logo": logo, "default_policy.key_prefix": "tide"})
	other.Post("config/apply", file).Has(M{"changes": []M{}})

	s.Delete("organizations/acme").Is(http.StatusNoContent)
	s.Delete("scopes/tides:read").Refused(http.StatusConflict, "default_policy")
	s.Post("config/apply?prune=scopes", "scopes: []").Is(http.StatusUnprocessableEntity)
	faults := s.Post("config/apply", "branding:\n  name: Fine\n  accent_color: red\ndefault_policy:\n  key_prefix: '!'\n").List("problems")
	equal(t, "the faults", len(faults), 2)
	faults[0].Has(t, M{"line": 3})
	faults[1].Has(t, M{"line": 5})
}
