package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// Scenario D.
func TestMachineAccounts(t *testing.T) {
	kwtest.OnEachTrail(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, flags...)
		o := tenant{Client: s.ApplyRecipe("machine-accounts", "plant")}
		admin := o.SignInAs(o.person("admin"))
		admin.Patch("organizations/plant", M{"policy": M{"owner_required": false}}).Refused(http.StatusForbidden, "policy_locked")
		admin.Post("api-keys", M{"name": "Nobody's", "owner_id": nil}).Refused(http.StatusUnprocessableEntity, "owner_required")
		o.Post("api-keys", M{"name": "Nobody's"}).Refused(http.StatusUnprocessableEntity, "owner_required")
		o.Post("api-keys/import", "name,key,scopes\nNobody's,a-key-that-another-system-once-issued,documents:read\n").
			Refused(http.StatusUnprocessableEntity, "owner_required")

		admin.Create("roles", M{"name": "operator", "scopes": L{"documents:read", "api_keys:mint"}})
		robot := admin.Create("users", M{"name": "Scanner", "kind": "service", "roles": grants("operator on inboxes")}).Str("id")
		const document = "inboxes/7/documents/42"
		var keys []kwtest.Key
		for i, resource := range (L{"inboxes", "inboxes/7", document}) {
			keys = append(keys, admin.NewKey(M{"owner_id": robot, "roles": grants("operator on " + resource)}))
			keys[i].Has(t, M{"expires_at": nil})
			for j, asked := range (L{"inboxes/8/documents/1", "inboxes/7/documents/1", document}) {
				s.Verify(keys[i].Value, asks("documents:read", asked)).Has(M{"valid": j >= i, "key.owner_id": robot})
			}
		}
		expect := func(code, scope string) {
			t.Helper()
			for _, key := range keys {
				s.Verdict(code, key.Value, asks(scope, document))
			}
		}

		for _, broader := range (L{"operator", "developer on inboxes/7"}) {
			admin.Post("api-keys", M{"name": "Broader", "owner_id": robot, "roles": grants(broader)}).Refused(http.StatusForbidden, "owner")
		}
		admin.Patch(keys[2].Path, M{"roles": grants("operator on inboxes/7")}).Refused(http.StatusConflict, "grants_immutable")

		expect("INSUFFICIENT_SCOPE", "documents:write")
		admin.Patch("roles/operator", M{"scopes": L{"documents:read", "documents:write", "api_keys:mint"}}).Is(http.StatusOK)
		expect("VALID", "documents:write")
		expect("INSUFFICIENT_SCOPE", "documents:delete")

		admin.Patch(keys[1].Path, M{"enabled": false}).Is(http.StatusOK)
		s.Verdict("DISABLED", keys[1].Value, asks("documents:read", document))
		admin.Patch(keys[1].Path, M{"enabled": true}).Is(http.StatusOK)
		expect("VALID", "documents:read")

		found := admin.Post("api-keys/lookup", M{"key": keys[2].Value}).Is(http.StatusOK)
		admin.Delete("api-keys/" + found.Str("id") + "/purge").Is(http.StatusNoContent)
		s.Verdict("NOT_FOUND", keys[2].Value, nil)

		mint := func(seconds int) M {
			return s.As(keys[1].Value).Create("api-keys/links", M{"url": "https://api.example.com/" + document, "resource": document, "ttl_seconds": seconds})
		}
		open := func(link M, resource string) *kwtest.Answer {
			return s.Verify(link.Str("value"), asks("documents:read", resource).With(M{"request": M{"url": link.Str("url")}}))
		}
		link, brief := mint(3600), mint(1)
		open(link, document).Has(M{"code": "VALID"})
		open(link, "inboxes/7/documents/43").Has(M{"code": "RESOURCE_DENIED"})

		only(t, admin.All("audit/changes?key_id="+link.Str("id"))).Has(t, M{"actor": "key:" + keys[1].ID, "actor_user_id": robot})
		same(t, "whose requests they were", column(admin.All("audit/requests?key_id="+link.Str("id")), "owner_id"), robot, robot)

		kwtest.Eventually(t, "the link expires", func() bool { return open(brief, document).Str("code") == "EXPIRED" })

		reference := s.As("").Get("/docs").Is(http.StatusOK).Text
		same(t, "what minting requires", kwtest.Captures(`(?s)/api-keys/links</code>.*?>requires (.*?)<`, reference), "api_keys:mint")
		if routes, said := strings.Count(reference, "<summary>"), kwtest.Captures(`>requires (\w.*?)<`, reference); len(said) != routes {
			t.Errorf("the API reference says what %d of its %d routes require", len(said), routes)
		}
	})
}
