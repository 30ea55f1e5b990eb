package dashboard

import (
	"net/http"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/keyward/keyward/internal/kwtest"
)

const plainRoutes = `
tenancy: upstream
routes:
  - match: GET /things
    scope: api:read
  - match: POST /things
    scope: api:write
  - match: POST /billing
    scope: billing:write
`

func TestScenarioEAPlainSettingsTab(t *testing.T) {
	kwtest.OnEachTrail(t, func(t *testing.T, flags ...string) {
		s := kwtest.New(t, flags...)
		gateway := withGateway(t, s, plainRoutes)
		s.Start()
		s.Client = s.ApplyRecipe("settings-tab", "shop")
		s.Create("organizations", M{"slug": "other"})
		admin := s.SignInAs(newMember(s.Client, "admin@example.com", "key-admin"))
		admin.Patch("organizations/shop", M{"policy": M{"allow_restore": true}}).Refused(http.StatusForbidden)
		for _, list := range []string{"roles", "users", "audit/changes"} {
			admin.Get(list).Refused(http.StatusForbidden)
		}

		b := newBrowser(t, s).signIn("admin@example.com", "/")
		b.see("No API keys yet.")
		equal(t, "the tabs", read[string](b, `document.querySelector(".tabs").innerText`), "API keys")
		b.ask("Create key")
		b.see("Access All Read & write Read only")
		equal(t, "Expires", b.field("Expires").Options, []string{"Never", "30 days", "90 days", "365 days"})
		b.fill("Name", "Server", "Expires", "Never")
		b.click("Create key")
		value := b.secret()
		b.click("Copy")
		b.see("Copied")
		_, err := chromedp.CallBrowser(b.ctx, cdpbrowser.SetPermission, cdpbrowser.SetPermissionParams{
			Permission: &cdpbrowser.PermissionDescriptor{Name: "clipboard-read"}, Setting: "granted", Origin: s.URL,
			BrowserContextID: chromedp.FromContext(b.ctx).BrowserContextID,
		})
		b.must(err)
		equal(t, "the clipboard", read[string](b, "navigator.clipboard.readText()"), value)
		b.follow("Done")
		b.lacks(value)

		key := kwtest.KeyOf(s.Get("api-keys").List("items")[0])
		key.Has(t, M{"owner_id": nil, "prefix": "ak_sk_" + value[6:10]})
		equal(t, "the columns", read[[]string](b, "probe.columns()"), []string{"Name", "Prefix", "Access", "Created", "Last used", "Expires", "Status", "Actions"})
		equal(t, "the row", b.cells("Server"), []string{"Server", key.Str("prefix") + "••••", "Read & write",
			shown(t, key.Str("created_at"), day) + " by admin@example.com", "—", "—", "Active"})

		gateway.As(value).Post("/things", nil).Is(http.StatusCreated)
		gateway.As(value).Post("/billing", nil).Is(http.StatusForbidden)
		gateway.Get("/things?api_key=" + value).Is(http.StatusUnauthorized)
		s.As(value).Post("api-keys", M{"name": "Child"}).Refused(http.StatusForbidden)
		s.Verdict("WRONG_ORGANIZATION", value, M{"organization": "other"})

		b.ask("Create key")
		b.fill("Name", "Reports", "Expires", "30 days")
		b.click("Read only")
		b.click("More options")
		b.fill("Requests", "2", "Period", "requests per day")
		reports := gateway.As(b.takeKey())
		reports.Post("/things", nil).Is(http.StatusForbidden)
		for _, status := range []int{http.StatusOK, http.StatusOK, http.StatusTooManyRequests} {
			reports.Get("/things").Is(status)
		}
		equal(t, "the last use", read[string](b, "document.querySelector('.used time').dateTime"), s.Get(key.Path).Str("last_used_at"))
		equal(t, "the access", b.cells("Reports")[2], "Read only")
		equal(t, "the expiry", b.cells("Reports")[5], shown(t, s.Get("api-keys").List("items")[0].Str("expires_at"), day))

		b.ask("Revoke Server")
		b.see("This cannot be undone.")
		b.click("Cancel")
		gateway.As(value).Get("/things").Is(http.StatusOK)
		awaitExpiry(t, s.NewKey(M{"name": "Yesterday", "ttl_seconds": 1}))
		b.ask("Revoke Server")
		b.follow("Revoke key")
		gateway.As(value).Get("/things").Is(http.StatusUnauthorized)
		equal(t, "the status", b.cells("Server")[6], "Revoked")
		b.offers("Server")
		s.Post(key.Path+"/restore", nil).Refused(http.StatusConflict, "allow_restore")
		equal(t, "the status", b.cells("Yesterday")[6], "Expired")
	})
}
