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
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.Binary(t, append(flags, "--api-base-url", "https://home.example", "--routes", kwtest.RoutesFile(t, doorRoutes))...)
		s.Create("scopes", M{"name": "entities:read"})
		s.Create("scopes", M{"name": "entities:set_state"})
		s.Create("organizations", M{"slug": "home", "name": "Home", "policy": M{"expiry_required": true, "key_management": "inherited", "key_format": "base_url"}})
		home := s.In("home")
		home.Create("roles", M{"name": "resident", "scopes": strings.Fields(
			"entities:read entities:set_state api_keys:read api_keys:create api_keys:update api_keys:revoke api_keys:purge")})
		owner := newMember(home, "resident@example.com", "resident")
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
		b.click("More options")
		b.click("Only the scopes and roles that I choose")
		b.click("entities:set_state")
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

		revoke()
		b.choose("Front door", "Delete")
		b.follow("Delete key")
		b.see("The key was deleted.")
		b.lacks("Front door")
		home.Get(path).Is(http.StatusNotFound)
	})
}
