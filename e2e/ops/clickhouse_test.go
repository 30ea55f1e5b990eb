package ops

import (
	"maps"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/clicktest"
	"github.com/keyward/keyward/internal/kwtest"
)

// onClickHouse is a server whose trail is on a ClickHouse of its own.
type onClickHouse struct {
	*kwtest.Server
	house        *clicktest.Server
	url, metrics string
}

func startOnClickHouse(t *testing.T, flags ...string) onClickHouse {
	s := onClickHouse{house: clicktest.For(t), metrics: kwtest.FreeAddress(t)}
	s.url = s.house.NewURL()
	s.Server = kwtest.Binary(t, append(flags, "--audit-url", s.url, "--metrics-listen", s.metrics)...)
	return s
}

func (s onClickHouse) awaitGauge(t *testing.T, name string, holds func(float64) bool) {
	t.Helper()
	kwtest.Eventually(t, name+" has changed", func() bool { return holds(gauge(t, s.metrics, name)) })
}

func none(n float64) bool { return n == 0 }

// awaitDelivery waits until all that has been answered is in ClickHouse.
func (s onClickHouse) awaitDelivery(t *testing.T) {
	t.Helper()
	s.Restart() // which commits the queue
	s.awaitGauge(t, "audit_spool_bytes", none)
}

// statuses has that of each row, and checks that no row is listed twice and that usage matches.
func statuses(t *testing.T, c kwtest.Client) map[string]int {
	t.Helper()
	rows := c.All("audit/requests?limit=1000")
	found := map[string]int{}
	for _, row := range rows {
		found[row.Str("id")] = row.Int("status")
	}
	var counted int
	for _, line := range c.Get("usage").Is(http.StatusOK).List("items") {
		counted += line.Int("count")
	}
	if len(found) != len(rows) || counted != len(rows) {
		t.Errorf("%d rows have %d ids, and usage is %d", len(rows), len(found), counted)
	}
	return found
}

func TestClickHouseIsKilledUnderLoadAndEachVerdictHasOneRow(t *testing.T) {
	t.Parallel()
	s := startOnClickHouse(t, "--audit-mode", "sync")
	key := s.NewKey(nil)
	var mu sync.Mutex
	told := map[string]int{}
	var stop atomic.Bool
	var clients sync.WaitGroup
	for range 24 {
		clients.Go(func() {
			for !stop.Load() {
				answer, err := s.Try(http.MethodPost, "verify", M{"key": key.Value})
				if err != nil || answer.Str("code") != "VALID" {
					t.Errorf("a verdict was %v, %v", answer, err)
					return
				}
				mu.Lock()
				told[answer.Str("event_id")] = http.StatusOK
				mu.Unlock()
			}
		})
	}
	defer clients.Wait()
	defer stop.Store(true)
	goOn := func() {
		size := func() int {
			mu.Lock()
			defer mu.Unlock()
			return len(told)
		}
		enough := size() + 100
		kwtest.Eventually(t, "verdicts go on", func() bool { return size() > enough || t.Failed() })
	}

	goOn()
	s.house.Kill()
	goOn()
	kwtest.Check(t, s.house.Start())
	s.awaitGauge(t, "audit_spool_bytes", none)
	// A server that hangs takes, when it wakes, the inserts that have been given up on.
	kwtest.Check(t, s.house.Signal(syscall.SIGSTOP))
	goOn()
	kwtest.Check(t, s.house.Signal(syscall.SIGCONT))
	goOn()
	s.house.Kill()
	goOn()
	stop.Store(true)
	clients.Wait()

	// Keyward itself dies with rows in its spool, and starts while ClickHouse is away.
	s.Kill()
	s.Start()
	told[s.Verdict("VALID", key.Value, nil).Str("event_id")] = http.StatusOK
	kwtest.Check(t, s.house.Start())
	s.awaitGauge(t, "audit_spool_bytes", none)
	if found := statuses(t, s.Client); !maps.Equal(found, told) {
		t.Errorf("%d verdicts have %d rows", len(told), len(found))
	}
	if strings.Contains(s.Log.String(), clicktest.Password) {
		t.Error("the log has the password")
	}
}

func TestWithTheSpoolFullNothingIsDecided(t *testing.T) {
	t.Parallel()
	s := startOnClickHouse(t, "--audit-spool-size", "30kB")
	key, leaked := s.NewKey(nil), s.NewKey(nil)
	admin := s.SignInAs(s.Create("users", M{"name": "An admin", "roles": []M{{"role": "admin"}}}).Str("id"))
	s.house.Kill()
	told := map[string]int{}
	decide := func(url string) bool {
		answer := s.Post("verify", M{"key": key.Value, "request": M{"url": url}})
		if answer.Status == http.StatusOK {
			told[answer.Has(M{"code": "VALID"}).Str("event_id")] = http.StatusOK
			return true
		}
		answer.Refused(http.StatusServiceUnavailable, "audit trail cannot be written")
		return false
	}
	for range 9 {
		decide("/" + strings.Repeat("x", 1800))
	}
	s.awaitGauge(t, "audit_spool_bytes", func(bytes float64) bool { return bytes > 16_000 })
	s.Get("audit/requests").Refused(http.StatusServiceUnavailable, "cannot be reached")
	s.Get("api-keys?hygiene=idle").Refused(http.StatusServiceUnavailable, "cannot be reached")
	s.Get("api-keys").Is(http.StatusOK).List("items")[0].Has(t, M{"last_used_at": nil, "last_used_unknown": true})
	for _, page := range []string{"/o/default/keys", "/o/default/keys/" + leaked.ID} {
		if !strings.Contains(admin.Get(page).Is(http.StatusOK).Text, "Not known") {
			t.Errorf("%s does not say that the last use is not known", page)
		}
	}
	s.Delete(leaked.Path).Has(M{"status": "revoked", "last_used_unknown": true})
	doctor(t, s.Flags).has("clickhouse", "fault", "cannot be reached").has("spool", "warning", "of 30 kB")

	kwtest.Eventually(t, "verdicts are refused", func() bool { return !decide("/" + strings.Repeat("x", 1800)) })
	s.Get("/readyz").Is(http.StatusServiceUnavailable)
	if bytes := gauge(t, s.metrics, "audit_spool_bytes"); bytes > gauge(t, s.metrics, "audit_spool_limit_bytes") {
		t.Errorf("the spool has %v bytes", bytes)
	}

	kwtest.Check(t, s.house.Start())
	s.AwaitReady()
	if !decide("/") {
		t.Error("verdicts are still refused")
	}
	s.awaitDelivery(t)
	if found := statuses(t, s.Client); !maps.Equal(found, told) {
		t.Errorf("%d verdicts have %d rows", len(told), len(found))
	}
	s.Get(key.Path).Has(M{"last_used_unknown": nil})
}

func TestARowThatClickHouseRejectsHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	s := startOnClickHouse(t)
	kwtest.Check(t, clicktest.Exec(s.url,
		"ALTER TABLE requests ADD COLUMN theirs UInt8 MATERIALIZED throwIf(endpoint = '/odd')"))
	key := s.NewKey(nil)
	for _, url := range []string{"/a", "/odd", "/b", "/c"} {
		s.Verdict("VALID", key.Value, M{"request": M{"url": url}})
	}
	s.awaitGauge(t, "audit_rejected_rows", func(rows float64) bool { return rows == 1 })
	kwtest.Eventually(t, "the others have come", func() bool { return len(s.All("audit/requests")) == 3 })
	doctor(t, s.Flags).healthy().has("spool", "warning", "rejected 1 row").
		has("clickhouse", "ok", "has Keyward's tables").has("disk", "warning", "audit trail takes")

	wrong := strings.Replace(s.url, clicktest.Password, "hunter2", 1)
	doctor(t, s.Flags, "--audit-url", wrong).has("clickhouse", "fault", "password")
	reader := strings.Replace(s.url, "default:", "reader:", 1)
	doctor(t, s.Flags, "--audit-url", reader).has("clickhouse", "fault", "is read-only")
	doctor(t, s.Flags, "--audit-url", "clickhouse://u:hunter2@").has("settings", "fault", "--audit-url")
	doctor(t, s.Flags, "--audit-url", s.house.URL("unmade")).healthy().has("clickhouse", "ok", "next start")
	if clicktest.Exec(s.house.URL("unmade"), "SELECT 1") == nil {
		t.Error("the doctor made the database")
	}
	refused := shell{t: t}.keyward(append([]string{"serve"}, kwtest.New(t, "--audit-url", wrong).Flags...)...)
	if refused.exits(1, "cannot be used", "password"); strings.Contains(refused.err, "hunter2") {
		t.Error("the refusal has the password")
	}
}

func TestATrailMovesToClickHouseWhileKeywardServes(t *testing.T) {
	t.Parallel()
	house := clicktest.For(t)
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		s.Patch("organizations/default", M{"policy": M{"purge_erases_history": true}}).Is(http.StatusOK)
		key, purged := s.NewKey(nil), s.NewKey(M{"name": "A name to erase"})
		use := func(value string, outcome M) {
			outcome["event_id"] = s.Verdict("VALID", value, M{"cost": 3}).Str("event_id")
			s.Post("verify/outcomes", M{"items": []M{outcome}}).Is(http.StatusOK)
		}
		use(key.Value, M{"status": 404, "cost": 50})
		use(purged.Value, M{"status": 201})
		s.Verdict("NOT_FOUND", "not a key", nil)
		answers := func() (all M) {
			all = M{}
			for _, path := range []string{
				"audit/requests", "audit/requests?unattributed=true", "usage?group_by=key", key.Path, key.Path + "/hygiene",
			} {
				all[strings.ReplaceAll(path, ".", "")] = s.Get(path).Is(http.StatusOK).M
			}
			return all
		}
		before := answers()

		url := house.NewURL()
		s.Flags = append(s.Flags, "--audit-url", url)
		s.Restart()
		if len(s.All("audit/requests")) > 0 || !strings.Contains(s.Log.String(), "keyward audit migrate") {
			t.Error("the log does not say that the earlier requests are missing")
		}
		migrate := func() {
			source := []string{"--data", s.Data}
			if flags != nil {
				source = flags[:2]
			}
			sh := shell{t: t, env: []string{"KEYWARD_AUDIT_URL=" + url}}
			sh.keyward(append([]string{"audit", "migrate"}, source...)...).exits(0, "3 rows", "Copied")
		}
		migrate()
		answers().Has(t, before)

		use(key.Value, M{"cost": 700})
		s.Delete(purged.Path).Is(http.StatusOK)
		s.Delete(purged.Path + "/purge").Is(http.StatusNoContent)
		migrate()
		kwtest.Eventually(t, "the cost is settled", func() bool {
			return s.Get("usage").List("items")[0].Int("cost") == 753
		})
		s.Get("usage?key_id=" + purged.ID).List("items")[0].Has(t, M{"count": 1, "cost": 3})
		if len(statuses(t, s.Client)) != 3 || strings.Contains(s.Get("audit/changes").Text, "A name to erase") {
			t.Error("a purge must erase the key's name, and keep its requests")
		}
	})
}
