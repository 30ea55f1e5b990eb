package dashboard

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// The pages ask the service what to offer, and the service judges each operation again. This holds
// the two together: an action is offered exactly when the API then allows it.
func TestAnActionIsOfferedExactlyWhenItWouldWork(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("roles", M{"name": "watcher", "scopes": []string{"api:read", "api_keys:read", "api_keys:update", "api_keys:create", "api_keys:admin"}})
	recipient := newMember(s.Client, "recipient@example.com", "admin")
	viewers := map[string]kwtest.Client{}
	for _, role := range []string{"admin", "watcher"} {
		viewers[role] = s.SignInAs(newMember(s.Client, role+"@example.com", role))
	}
	actions := []struct {
		page, method, route string
		body                any
	}{
		{"value", http.MethodGet, "?with_value=true", nil},
		{"redeliver", http.MethodPost, "/redeliver", nil},
		{"rotate", http.MethodPost, "/rotate", M{"deliver_to": recipient}},
		{"enable", http.MethodPatch, "", M{"enabled": true}},
		{"restore", http.MethodPost, "/restore", nil},
		{"delete", http.MethodDelete, "/purge", nil},
	}
	lenient := M{"allow_recoverable": true, "allow_restore": true, "purge_requires_revoke": false, "delivery_required": false}
	strict := M{"allow_restore": false, "purge_requires_revoke": true, "delivery_required": true}

	offeredOnce := map[string]bool{}
	for _, policy := range []M{lenient, strict} {
		for _, state := range []string{"active", "pending", "revoked", "expired"} {
			for role, viewer := range viewers {
				for _, action := range actions {
					setPolicy(s.Client, lenient)
					fields := M{"recoverable": true, "enabled": action.page != "enable", "ttl_seconds": 60}
					if state == "pending" {
						fields = fields.With(M{"recoverable": false, "deliver_to": recipient})
					}
					key := s.NewKey(fields)
					switch state {
					case "revoked":
						s.Delete(key.Path).Is(http.StatusOK)
					case "expired":
						s.Clock.Advance(time.Minute)
					}
					setPolicy(s.Client, policy)
					offered := strings.Contains(viewer.Get("/o/default/keys/"+key.ID).Is(http.StatusOK).Text, key.ID+"/"+action.page+`"`)
					answer := viewer.Do(action.method, key.Path+action.route, action.body)
					if offered != (answer.Status < 300) {
						t.Errorf("%s of a key that is %s, by %s, under %v: offered is %t, and the API answers %d", action.page, state, role, policy, offered, answer.Status)
					}
					offeredOnce[action.page] = offeredOnce[action.page] || offered
				}
			}
		}
	}
	for _, action := range actions {
		equal(t, action.page+" was ever offered", offeredOnce[action.page], true)
	}
}
