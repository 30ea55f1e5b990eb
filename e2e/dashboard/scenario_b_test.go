package dashboard

import (
	"net/http"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

const doorRoutes = `
tenancy: upstream
routes:
  - match: POST /doors/{id}/open
    scope: entities:set_state
    resource: doors/{id}
`

func TestScenarioBPersonalAccessTokens(t *testing.T) {
	kwtest.OnEachTrail(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, append(flags, "--api-base-url", "https://home.example", "--routes", kwtest.RoutesFile(t, doorRoutes))...)
		home := s.ApplyRecipe("personal-tokens", "home")
		owner := newMember(home, "resident@example.com", "member")
		manager := home.SignInAs(newMember(home, "manager@example.com", "manager"))
		manager.Patch("organizations/home", M{"policy": M{"expiry_required": false}}).Refused(http.StatusForbidden)
		manager.Patch("roles/member", M{"scopes": []string{}}).Refused(http.StatusForbidden)
		for _, role := range []string{"admin", "developer"} {
			manager.Patch("users/"+owner, M{"roles": []M{{"role": role}}}).Refused(http.StatusForbidden)
		}
		guest := manager.Create("users", M{"email": "guest@example.com", "roles": []M{{"role": "guest"}}}).Str("id")
		home.SignInAs(guest).Post("api-keys", M{"name": "Mine", "ttl_seconds": 60}).Refused(http.StatusForbidden, "api_keys:create")
		newMember(s.Client, "resident@example.com", "reader")

		b := newBrowser(t, s).signIn("resident@example.com", "/o/default/keys")
		b.see("Your role does not let you see API keys.")
		b.lacks("Create key")
		b.open("/o/default/keys/new")
		b.refused(http.StatusForbidden, "api_keys:create")

		b.click("Switch organization:")
		b.follow("Home")
		b.ask("Create key")
		equal(t, "the lifetimes", b.field("Expires").Options, []string{"Choose…", "30 days", "90 days", "365 days"})
		b.fill("Name", "Everything")
		b.click("Create key")
		b.see("Choose when the key expires.")
		b.fill("Expires", "30 days")
		everything := b.takeKey()
		equal(t, "the key's start", strings.HasPrefix(everything, "https://home.example_kw_"), true)
		s.As(everything).Get("api-keys/self").Has(M{"owner_id": owner, "effective_scopes": strings.Fields(
			"api_keys:create api_keys:purge api_keys:read api_keys:revoke api_keys:update entities:read entities:set_state")})

		b.ask("Create key")
		b.fill("Name", "Front door", "Expires", "30 days")
		b.click("Custom")
		b.click("Entities: Pick")
		b.click("Entities: allow set_state")
		b.click("More options")
		b.fill("Resources", "doors/front")
		door := b.takeKey()
		path := "api-keys/" + s.As(door).Get("api-keys/self").Is(http.StatusOK).Str("id")
		proxy := s.As("").With("Keyward-Service-Key", s.Create("service-keys", M{"name": "Proxy", "kind": "verify"}).Str("value"))
		opens := func(which string) *kwtest.Answer {
			return proxy.With("X-API-Key", door).With("X-Forwarded-Method", "POST").With("X-Forwarded-Uri", "/doors/"+which+"/open").Get("forward-auth")
		}
		equal(t, "the owner", opens("front").Is(http.StatusOK).Header.Get("Keyward-Owner-Id"), owner)
		opens("back").Is(http.StatusForbidden)

		s.Flags = append(s.Flags, "--api-base-url", "https://elsewhere.example")
		s.Restart()
		s.Verdict("WRONG_BASE_URL", door, nil)
		s.Flags = s.Flags[:len(s.Flags)-2]
		s.Restart()

		b.offers("Front door", "Revoke", "Edit", "Rotate", "Disable")
		home.Post(path+"/restore", nil).Refused(http.StatusConflict)
		home.Delete(path + "/purge").Refused(http.StatusConflict)
		revoke := func() {
			b.ask("Revoke Front door")
			b.follow("Revoke key")
			opens("front").Is(http.StatusUnauthorized)
		}
		revoke()
		b.offers("Front door", "Restore", "Delete")
		b.follow("Front door")
		equal(t, "when it was revoked", read[map[string]string](b, "probe.facts()")["Revoked"], shown(t, home.Get(path).Str("revoked_at"), minute))
		b.click("Actions")
		b.ask("Restore")
		b.follow("Restore key")
		opens("front").Is(http.StatusOK)

		expired := home.NewKey(M{"name": "Expired", "owner_id": owner, "ttl_seconds": 1})
		home.Delete(expired.Path).Is(http.StatusOK)
		awaitExpiry(t, expired)
		home.Post(expired.Path+"/restore", nil).Refused(http.StatusConflict)
		b.open("/o/home/keys")
		b.offers("Expired", "Delete")

		home.Patch(path, M{"metadata": M{"note": "for the plumber"}}).Is(http.StatusOK)
		home.Post(path+"/token", nil).Is(http.StatusOK)
		revoke()
		b.choose("Front door", "Delete")
		b.follow("Delete key")
		b.see("The key was deleted.")
		b.lacks("Front door")
		home.Get(path).Is(http.StatusNotFound)
		history := home.All("audit/changes?key_id=" + strings.TrimPrefix(path, "api-keys/"))
		equal(t, "the changes on record", len(history), 7)
		history[0].Has(t, M{"action": "api_key.purge", "actor": "user:" + owner})
		for _, change := range history {
			change.Has(t, M{"before": nil, "after": nil})
		}
		record := home.Get("audit/changes").Text
		for text, kept := range map[string]bool{"Front door": false, "doors/front": false, "plumber": false, "Everything": true} {
			equal(t, text+" is on record", strings.Contains(record, text), kept)
		}
	})
}
