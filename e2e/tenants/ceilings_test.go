package tenants

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestATenantIsRefusedAtEachCeilingByName(t *testing.T) {
	s := kwtest.InProcess(t, "--max-keys=3", "--max-minted-keys=1", "--max-roles=1", "--max-members=1",
		"--max-organization-size=3kB")
	tenant := asAdmin(s.Client)
	key := tenant.NewKey(M{"scopes": L{"api:read"}})
	for _, c := range []struct {
		path, flag string
		body       M
	}{
		{"api-keys", "--max-keys", M{"name": "Key", "scopes": L{}}},
		{"api-keys/public", "--max-minted-keys", M{}},
		{"roles", "--max-roles", M{"name": "first", "scopes": L{}}},
		{"users", "--max-members", M{"name": "Robot", "kind": "service"}},
	} {
		tenant.Create(c.path, c.body)
		tenant.Post(c.path, c.body.With(M{"name": "second"})).Refused(http.StatusConflict, c.flag).
			Has(M{"code": "ceiling_reached"})
	}
	large := M{"metadata": M{"text": strings.Repeat("x", 4000)}}
	tenant.Patch(key.Path, large).Refused(http.StatusConflict, "--max-organization-size")

	// The operator is not held to them, and what lies above one goes on working.
	above := s.NewKey(large)
	s.Restart()
	s.Verdict("VALID", above.Value, nil)
	tenant.Patch(above.Path, M{"name": "Renamed"}).Is(http.StatusOK)
	tenant.Post(above.Path+"/rotate", nil).Is(http.StatusOK)
	tenant.Post("api-keys", M{"name": "Key"}).Refused(http.StatusConflict, "--max-keys")
	for _, path := range (L{above.Path, key.Path}) {
		tenant.Delete(path).Is(http.StatusOK)
		tenant.Delete(path + "/purge").Is(http.StatusNoContent)
	}
	tenant.NewKey(nil)

	s.Create("organizations", M{"slug": "other"})
	asAdmin(s.In("other")).Create("roles", M{"name": "first", "scopes": L{}})
}

func TestATenantThatFillsTheDaysRecordCanStillStopKeys(t *testing.T) {
	s := kwtest.InProcess(t, "--max-changes-per-day=10kB")
	tenant, key := asAdmin(s.Client), s.NewKey(nil)
	large := M{"name": "Large", "metadata": M{"text": strings.Repeat("x", 6000)}}
	tenant.NewKey(large)
	tenant.NewKey(large)
	tenant.Post("api-keys", large).Refused(http.StatusTooManyRequests, "--max-changes-per-day")

	tenant.Post(key.Path+"/rotate", nil).Is(http.StatusOK)
	tenant.Patch(key.Path, M{"enabled": false}).Is(http.StatusOK)
	tenant.Delete(key.Path).Is(http.StatusOK)
	s.Create("organizations", M{"slug": "other"})
	asAdmin(s.In("other")).NewKey(large)

	s.Clock.Advance(24 * time.Hour)
	tenant.NewKey(large)
}
