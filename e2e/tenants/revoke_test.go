package tenants

import (
	"net/http"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestNoRateLimitRefusesFindingOrStoppingAKey(t *testing.T) {
	s := kwtest.InProcess(t)
	once := M{"rate_limit": M{"limit": 1, "window_seconds": 86400}}
	tenant, leaked := s.As(s.NewKey(admin.With(once)).Value), s.NewKey(nil)
	member := "users/" + s.Create("users", M{"name": "Robot", "kind": "service"}).Str("id")
	tenant.Get("roles").Is(http.StatusOK)
	s.Patch("organizations/default", once).Is(http.StatusOK)
	s.Verdict("VALID", leaked.Value, nil)
	s.Verdict("RATE_LIMITED", leaked.Value, nil)

	tenant.Get("api-keys").Is(http.StatusOK)
	tenant.Post("api-keys/lookup", M{"key": leaked.Value}).Is(http.StatusOK)
	tenant.Get(leaked.Path).Is(http.StatusOK)
	tenant.Patch(leaked.Path, M{"enabled": false}).Is(http.StatusOK).Has(M{"status": "disabled"})
	tenant.Delete(leaked.Path + "?cascade=true").Is(http.StatusOK)
	tenant.Patch(member, M{"active": false}).Is(http.StatusOK)
	tenant.Delete(member).Is(http.StatusNoContent)
	tenant.Post(s.NewKey(once).Path+"/rotate", nil).Is(http.StatusOK)

	// Nothing else rides along.
	other := s.NewKey(nil)
	tenant.Patch(other.Path, M{"enabled": false, "name": "Renamed"}).Refused(http.StatusTooManyRequests)
	tenant.Patch(other.Path, M{"enabled": true}).Refused(http.StatusTooManyRequests)
	tenant.Post("api-keys", M{"name": "Key"}).Refused(http.StatusTooManyRequests)
}

func TestAFailedRevokeNamesItsCause(t *testing.T) {
	flags, metrics := kwtest.Postgres(t), kwtest.FreeAddress(t)
	s := kwtest.InProcess(t, append(flags, "--metrics-listen", metrics)...)
	key := s.NewKey(nil)
	db, err := pgx.Connect(t.Context(), flags[1])
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close(t.Context())
	for _, c := range []struct{ state, cause, said string }{
		{"disk_full", "disk", "disk is full"},
		{"read_only_sql_transaction", "read_only", "read-only"},
		{"insufficient_privilege", "denied", "grants"},
		{"lock_not_available", "busy", "busy"},
	} {
		_, err := db.Exec(t.Context(), `
			CREATE OR REPLACE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE `+c.state+`; END';
			CREATE OR REPLACE TRIGGER fail BEFORE INSERT ON api_keys EXECUTE FUNCTION fail()`)
		if err != nil {
			t.Fatal(err)
		}
		s.Delete(key.Path).Refused(http.StatusServiceUnavailable, c.said)
		scraped := kwtest.Client{T: t, URL: "http://" + metrics}.Get("/metrics").Text
		counted := kwtest.Captures(`keyward_write_failures_total{cause="`+c.cause+`"} (1)\n`, scraped)
		logged := kwtest.Captures(`a change could not be written" cause=(`+c.cause+`) urgent=true`, s.Log.String())
		if len(counted) != 1 || len(logged) != 1 {
			t.Errorf("%s is counted %d times and logged %d times", c.cause, len(counted), len(logged))
		}
	}
}
