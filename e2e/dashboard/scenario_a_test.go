package dashboard

import (
	"net/http"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

const vendorRoutes = `
routes:
  - match: GET /orgs/{org}/files
    scope: files:read
    organization: "{org}"
  - match: POST /orgs/{org}/files
    scope: files:write
    organization: "{org}"
`

func TestScenarioAKeysHandedOverByTheVendor(t *testing.T) {
	kwtest.OnEachTrail(t, func(t *testing.T, flags ...string) {
		mails := kwtest.NewMailServer(t)
		s := kwtest.New(t, append(flags, mails.Flags...)...)
		withProvider(t, s)
		gateway := withGateway(t, s, vendorRoutes)
		s.Start()
		acme := s.ApplyRecipe("vendor-keys", "acme")
		recipient := acme.Create("users", M{"name": "Acme's admin", "email": "admin@acme.example", "roles": []M{{"role": "admin"}}}).Str("id")

		vendor := asSuperAdmin(t, s, "/o/acme/keys")
		deliver := func(name string, clicks ...string) {
			vendor.ask("Create key")
			equal(t, "the default expiry", vendor.field("Expires").Value, "90")
			vendor.fill("Name", name, "Recipient", "Acme's admin", "Expires", "30 days")
			for _, label := range clicks {
				vendor.click(label)
			}
			vendor.click("Create key")
		}
		deliver("Reader", "Files: Read")
		vendor.see("The link was sent to them by e-mail.")
		vendor.lacks("acme_live_")
		mail := mails.Next()
		equal(t, "the link in the mail", mail.Link(), vendor.secret())
		equal(t, "a key in the mail", strings.Contains(mail.Text+mail.HTML, "acme_live_"), false)
		vendor.follow("Done")
		equal(t, "the status", vendor.cells("Reader")[6], "Pending")

		mails.Stop()
		deliver("Writer", "Files: Pick", "Files: allow write")
		vendor.see("The e-mail could not be sent.")
		byHand := vendor.secret()
		vendor.open(byHand)
		vendor.refused(http.StatusForbidden, "This link is for someone else")

		member := newBrowser(t, s)
		member.open(mail.Link())
		member.singleSignOn("email", "admin@acme.example")
		pending := acme.Get("api-keys?q=Reader").List("items")[0]
		pending.Has(t, M{"status": "pending", "owner_id": nil, "scopes": []string{"files:read", "projects:read"}})
		delivery := acme.Get("audit/changes?key_id=" + pending.Str("id")).List("items")[0]
		equal(t, "the facts", read[map[string]string](member, "probe.facts()"), map[string]string{
			"Key": "Reader", "Signed in as": "admin@acme.example", "Recipient": "Acme's admin admin@acme.example", "Organization": "Acme",
			"Delivery ID":  delivery.Str("after.id"),
			"Link expires": shown(t, delivery.Str("after.expires_at"), minute), "Key expires": shown(t, pending.Str("expires_at"), minute),
		})
		member.follow("Reveal key")
		reader := member.secret()
		equal(t, "the key's start", reader[:13], "acme_live_sk_")
		member.open(mail.Link())
		member.refused(http.StatusNotFound, "This link has been used or replaced")
		member.open(byHand)
		member.follow("Reveal key")
		writer := member.secret()

		member.follow("Done")
		member.see("You are all set", "ask whoever sent you the link")
		member.inspect("reveal-done")
		member.open("/")
		member.see("This organization's keys are managed for you.")
		member.lacks("Create key")
		member.lacks("Reader")
		for _, path := range []string{"/new", "/" + pending.Str("id") + "/revoke"} {
			member.open("/o/acme/keys" + path)
			member.refused(http.StatusForbidden, "lets only super admins and root keys manage keys")
		}

		member.open("/o/acme/policy")
		member.see("Only a super admin can change it.")

		gateway.As(reader).Get("/orgs/acme/files").Is(http.StatusOK)
		gateway.Get("/orgs/acme/files?api_key=" + reader).Is(http.StatusOK)
		gateway.As(reader).Get("/orgs/default/files").Is(http.StatusForbidden)
		gateway.As(reader).Post("/orgs/acme/files", nil).Is(http.StatusForbidden)
		gateway.As(writer).Get("/orgs/acme/files").Is(http.StatusForbidden)
		gateway.As(writer).Post("/orgs/acme/files", nil).Is(http.StatusCreated)

		kwtest.Eventually(t, "the API's status is in the trail", func() bool {
			return acme.Get("audit/requests").List("items")[0].Int("status") == http.StatusCreated
		})
		vendor.open("/o/acme/audit")
		vendor.see(
			"Writer POST /orgs/acme/files 201 Allowed", "Writer GET /orgs/acme/files 403 Denied Missing permission",
			"Reader POST /orgs/acme/files 403 Denied Missing permission", "Reader GET /orgs/default/files 403 Denied Wrong organization",
			"Reader GET /orgs/acme/files?api_key=REDACTED 200 Allowed", "Reader GET /orgs/acme/files 200 Allowed")
		vendor.lacks(reader)

		vendor.open("/o/acme/keys/" + pending.Str("id"))
		equal(t, "the recipient", read[map[string]string](vendor, "probe.facts()")["Recipient"], "Acme's admin")
		acme.Delete("users/" + recipient).Is(http.StatusNoContent)
		acme.Get("api-keys?q=Reader").List("items")[0].Has(t, M{"status": "active", "recipient_id": recipient})
	})
}
