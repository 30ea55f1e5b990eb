package upkeep

import (
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

type (
	M = kwtest.M
	L = []string
)

const day = 24 * time.Hour

func TestAKeyIsNarrowedToWhatItHasUsed(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		s.Create("scopes", M{"name": "jobs:execute"})
		key := s.NewKey(M{"roles": []M{{"role": "developer", "resource": "projects/p1"}}})
		s.Post(key.Path+"/narrow", nil).Refused(409, "never been used")

		on := func(scope, resource string) M { return M{"scope": scope, "resource": resource} }
		s.Verdict("VALID", key.Value, M{"scopes": L{"api:read", "jobs:execute"}, "resource": "projects/p1/files/9"})
		s.Verdict("RESOURCE_DENIED", key.Value, on("api:write", "projects/p2"))
		used := s.Clock.Now().UTC().Format(time.RFC3339)
		s.Clock.Advance(12 * day)
		s.Get(key.Path + "/hygiene").Is(200).Has(M{
			"observed_days": 12, "passes_on": false, "last_used_at": used, "last_in_url_at": nil,
			"used_scopes":   []M{{"scope": "api:read", "last_used_at": used}, {"scope": "jobs:execute", "last_used_at": used}},
			"unused_scopes": L{"api:write", "api_keys:create", "api_keys:mint", "api_keys:read", "api_keys:revoke", "api_keys:update"},
		})

		s.Post(key.Path+"/narrow", nil).Is(200).Has(M{"scopes": L{"api:read", "jobs:execute"}, "roles": []M{}, "resources": L{"projects/p1"}})
		s.Verdict("VALID", key.Value, on("jobs:execute", "projects/p1"))
		s.Verdict("INSUFFICIENT_SCOPE", key.Value, on("api:write", "projects/p1"))
		s.Verdict("RESOURCE_DENIED", key.Value, on("api:read", "projects/p2"))
		s.Get(key.Path + "/hygiene").Has(M{"unused_scopes": L{}})
	})
}

func TestNarrowingBreaksNothingThatAKeyHasPassedOn(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Patch("scopes/api:read", M{"public": true}).Is(200)
	for route, field := range map[string]string{"api-keys/public": "value", "api-keys/self/token": "token"} {
		parent := s.NewKey(M{"roles": []M{{"role": "developer"}}})
		child := s.As(parent.Value).Post(route, nil).Str(field)
		s.Get(parent.Path + "/hygiene").Has(M{"passes_on": true})
		s.Post(parent.Path+"/narrow", nil).Is(200)
		s.Verdict("VALID", child, M{"scope": "api:read"})
		s.As(parent.Value).Get("api-keys").Refused(403)
	}

	uneven := s.NewKey(M{"roles": []M{{"role": "reader"}, {"role": "developer", "resource": "projects/p1"}}})
	s.Verdict("VALID", uneven.Value, M{"scopes": L{"api:read", "api:write"}, "resource": "projects/p1"})
	s.Post(uneven.Path+"/narrow", nil).Refused(409, "different resources")
	s.Patch("organizations/default", M{"policy": M{"grants_immutable": true}}).Is(200)
	fixed := s.NewKey(nil)
	s.Verdict("VALID", fixed.Value, M{"scope": "api:read"})
	s.Post(fixed.Path+"/narrow", nil).Refused(409, "grants_immutable")
}

func TestTheListsOfKeysWorthALook(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		idle, busy := s.NewKey(M{"name": "idle"}), s.NewKey(M{"name": "busy", "expires_at": nil})
		s.NewKey(M{"name": "ending", "ttl_seconds": 45 * 86400})
		s.NewKey(M{"name": "expired", "ttl_seconds": 1})
		s.Delete(s.NewKey(M{"name": "revoked", "expires_at": nil}).Path).Is(200)
		s.Verdict("VALID", idle.Value, M{"request": M{"carrier": "query"}})
		s.Clock.Advance(40 * day)
		s.Verdict("VALID", busy.Value, M{"request": M{"url": "/files?api_key=" + busy.Value}})
		s.NewKey(M{"name": "new"})

		for query, want := range map[string]string{
			"idle": "ending idle", "idle&days=41": "", "expiring": "ending", "expiring&days=60": "ending idle",
			"never_expires": "busy", "in_url": "busy", "in_url&days=60": "busy idle",
		} {
			var names L
			for _, k := range s.All("api-keys?limit=1&hygiene=" + query) {
				names = append(names, k.Str("name"))
			}
			if got := strings.Join(names, " "); got != want {
				t.Errorf("hygiene=%s lists %q, want %q", query, got, want)
			}
		}
		s.Get("api-keys?days=3").Refused(422, "hygiene")
	})
}
