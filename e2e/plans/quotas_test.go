package plans

import (
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

const day = 24 * time.Hour

// advanceTo moves a server's clock to noon on the next such day of a month.
func advanceTo(s *kwtest.Server, dayOfMonth int) {
	now := s.Clock.Now().UTC()
	then := time.Date(now.Year(), now.Month(), dayOfMonth, 12, 0, 0, 0, time.UTC)
	if !then.After(now) {
		then = then.AddDate(0, 1, 0)
	}
	s.Clock.Advance(then.Sub(now))
}

func TestQuotas(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		for name, test := range map[string]func(*testing.T, *kwtest.Server){
			"a request counts against all of its limits or none": allOrNone,
			"a limit counts its own subject and scopes":          subjectsAndScopes,
			"nothing is refilled before the next reset":          resets,
			"a top-up counts once, and can be taken back":        topUps,
			"a spent quota stops no revoke":                      managementGoesOn,
			"a budget cannot be got round":                       budgets,
			"the operator's limit on a key is theirs":            lockedBudgets,
			"a count is forgotten once it cannot matter":         pruning,
			"a cost is settled once":                             settling,
			"usage is what an invoice needs":                     invoice,
		} {
			t.Run(name, func(t *testing.T) {
				advanceTo(s, 5)
				test(t, s)
			})
		}
	})
}

func allOrNone(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, limits(
		quota("daily", 10, "day"), quota("credit", 12, "total"), M{"name": "burst", "limit": 2, "window_seconds": 60}))
	key := c.NewKey(M{"scopes": L{}}).Value
	c.Verdict("VALID", key, M{"cost": 4}).Has(M{"limits": []M{
		{"name": "burst", "limit": 2, "remaining": 1, "window_seconds": 60, "reset_seconds": 60},
		{"name": "daily", "limit": 10, "remaining": 6, "window_seconds": 86400, "reset_seconds": 43200},
		{"name": "credit", "limit": 12, "remaining": 8, "reset_seconds": nil},
	}})
	c.Verdict("QUOTA_EXCEEDED", key, M{"cost": 7}).Has(M{"status": 429, "rate_limit.reset_seconds": 43200})
	c.Verdict("INSUFFICIENT_SCOPE", key, M{"scope": "api:read"})
	c.Verdict("VALID", key, M{"cost": 0})
	c.Verdict("RATE_LIMITED", key, M{"cost": 6})
	c.Verdict("QUOTA_EXCEEDED", key, M{"cost": 7})
	c.meter("", "credit").Has(t, M{"used": 4, "remaining": 8, "resets_at": nil})
	c.meter("", "burst").Has(t, M{"used": 2, "remaining": 0})

	s.Clock.Advance(day)
	c.Verdict("QUOTA_EXCEEDED", key, M{"cost": 9}).Has(M{"rate_limit.limit": 12})
	c.Verdict("VALID", key, M{"cost": 8})
	c.set(limits(quota("closed", 0, "day")))
	c.passes(0, key, M{"cost": 0})
}

func subjectsAndScopes(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, limits(
		quota("each", 3, "day").With(M{"per": "key"}),
		quota("writes", 2, "day").With(M{"per": "owner", "scopes": L{"api:write"}})))
	owner := c.Create("users", admin.With(M{"name": "Dana"})).Str("id")
	key := func(owner any) string { return c.NewKey(admin.With(M{"owner_id": owner})).Value }
	hers, write := key(owner), M{"scope": "api:write"}
	c.passes(2, hers, write)
	c.passes(1, hers, M{"scope": "api:read"})
	c.passes(0, key(owner), write)
	c.Verdict("VALID", key(nil), write)
	c.passes(1, key(nil), write)
	c.meter("owner_id="+owner, "writes").Has(t, M{"used": 2})
}

func resets(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, limits(quota("monthly", 2, "month")).With(M{"reset_day": 10}))
	key := c.NewKey(nil).Value
	c.passes(2, key, nil)
	c.set(M{"reset_day": 4})
	c.passes(0, key, nil)
	c.set(limits())
	c.set(limits(quota("monthly", 2, "day")))
	c.passes(0, key, nil)
	s.Clock.Advance(day)
	c.passes(2, key, nil)

	c.set(limits(quota("monthly", 2, "month")))
	s.Clock.Advance(day)
	c.passes(0, key, nil)
	advanceTo(s, 4)
	c.passes(2, key, nil)
}

func topUps(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, limits(quota("daily", 1, "day"), quota("credit", 0, "total")))
	key := c.NewKey(nil).Value
	c.passes(0, key, nil)
	payment := M{"limit": "credit", "amount": 10, "reference": "pi_1"}
	id := c.Create("top-ups", payment).Str("id")
	c.Post("top-ups", payment).Is(http.StatusOK).Has(M{"id": id})
	c.Create("top-ups", M{"limit": "daily", "amount": 2, "reference": "pi_2"})
	c.passes(3, key, nil)
	s.Clock.Advance(day)
	c.passes(1, key, nil)
	c.meter("", "credit").Has(t, M{"limit": 10, "used": 4})

	s.Clock.Advance(day)
	c.Delete("top-ups/" + id).Is(http.StatusOK)
	c.Post("top-ups", payment).Is(http.StatusOK)
	c.passes(0, key, nil)
	if listed := c.All("top-ups"); len(listed) != 2 {
		t.Errorf("the top-ups are %v", listed)
	}
	c.Post("top-ups", M{"limit": "weekly", "amount": 1, "reference": "pi_3"}).Refused(422, "weekly")
}

func managementGoesOn(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, limits(quota("monthly", 0, "month")))
	theirs, leaked := c.As(c.NewKey(admin).Value), c.NewKey(nil)
	theirs.Get("limits").Is(http.StatusOK)
	theirs.Post("api-keys/lookup", M{"key": leaked.Value}).Is(http.StatusOK)
	theirs.Post(leaked.Path+"/rotate", nil).Is(http.StatusOK)
	theirs.Patch(leaked.Path, M{"enabled": false}).Is(http.StatusOK)
	theirs.Delete(leaked.Path).Is(http.StatusOK)
}

func budgets(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, limits(quota("uses", 100, "total")))
	key, other := c.NewKey(admin.With(limits(quota("uses", 4, "total")))), c.NewKey(M{"scopes": L{}})
	itself := c.As(key.Value)
	itself.Post("api-keys", M{"name": "Free"}).Refused(http.StatusForbidden, "limits")
	itself.Post(other.Path+"/rotate", nil).Refused(http.StatusForbidden, "limits")

	token := itself.Post("api-keys/self/token", nil).Is(http.StatusOK).Str("token")
	link := itself.Create("api-keys/links", M{"url": "https://api.example.com/a", "resource": "a", "ttl_seconds": 60})
	c.Verdict("VALID", token, nil)
	c.Verdict("VALID", link.Str("value"), M{"scope": "api:read", "resource": "a"})
	rotated := c.Post(key.Path+"/rotate", M{"grace_seconds": 60}).Is(http.StatusOK).Str("value")
	c.Verdict("VALID", key.Value, nil)
	c.passes(1, rotated, nil)
	c.As(rotated).Post("api-keys/self/token", nil).Refused(http.StatusConflict, "budget")
	c.meter("", "uses").Has(t, M{"limit": 100, "used": 4})
}

func lockedBudgets(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, nil)
	theirs, trial := c.As(c.NewKey(admin).Value), quota("trial", 5, "total")
	key := c.NewKey(limits(trial))
	theirs.Patch(key.Path, limits()).Refused(http.StatusForbidden, "trial")
	theirs.Patch(key.Path, limits(trial.With(M{"name": "other"}))).Refused(http.StatusForbidden, "trial")
	theirs.Patch(key.Path, limits(trial, quota("own", 1, "day"))).Is(http.StatusOK)
	theirs.Patch(key.Path, limits(trial, quota("own", 2, "day"))).Is(http.StatusOK)
	c.Create("top-ups", M{"limit": "own", "amount": 1, "reference": "gift", "key_id": key.ID})
	theirs.Patch(key.Path, limits(trial)).Refused(http.StatusForbidden, "own")
	c.passes(3, key.Value, nil)
	c.Patch(key.Path, limits()).Is(http.StatusOK)
	c.Verdict("VALID", key.Value, nil)
}

func pruning(t *testing.T, s *kwtest.Server) {
	spend := func(c customer, fields M) kwtest.Key {
		key := c.NewKey(fields)
		c.Verdict("VALID", key.Value, nil)
		return key
	}
	left := newCustomer(t, s, limits(quota("left", 1, "total")))
	spend(left, nil)
	left.Delete(left.path).Is(http.StatusNoContent)

	c := newCustomer(t, s, nil)
	purged := spend(c, limits(quota("purged", 1, "total")))
	c.Delete(purged.Path).Is(http.StatusOK)
	c.Delete(purged.Path + "/purge").Is(http.StatusNoContent)
	spend(c, limits(quota("idle", 1, "day")))
	c.set(limits(quota("ended", 1, "day"), quota("topped", 1, "day"), quota("credit", 1, "total")))
	c.Create("top-ups", M{"limit": "topped", "amount": 1, "reference": "pi_1"})
	key := spend(c, nil)
	c.set(limits())
	s.Clock.Advance(11 * day)
	spend(c, limits(quota("latest", 1, "day")))

	kwtest.Check(t, s.Inside.Manage.Plans.PruneCounts(t.Context()))
	counts, err := s.Inside.Manage.Store.CountsAfter(t.Context(), "", 1000)
	kwtest.Check(t, err)
	kept := map[string]bool{}
	for _, count := range counts {
		kept[count.Counter.Name] = true
	}
	if kept["left"] || kept["purged"] || kept["ended"] || !kept["idle"] || !kept["topped"] {
		t.Errorf("the counts are %v", kept)
	}
	c.set(limits(quota("credit", 1, "total")))
	c.passes(0, key.Value, nil)
}

func TestAnImportedKeyBringsItsBudget(t *testing.T) {
	s := kwtest.InProcess(t)
	c := newCustomer(t, s, nil)
	const value = "a-key-that-another-system-once-issued"
	file := "name,key,scopes,limits\nOld," + value + `,[],"[{""name"": ""uses"", ""limit"": 2, ""period"": ""total""}]"`
	c.Post("api-keys/import", file).Is(http.StatusOK)
	c.passes(2, value, nil)
}

func TestWhatIsSpentOutlastsARestartAndABackup(t *testing.T) {
	s := kwtest.Binary(t)
	c := newCustomer(t, s, limits(quota("credit", 1000, "total")))
	key := c.NewKey(nil).Value
	c.Create("top-ups", M{"limit": "credit", "amount": 1000, "reference": "pi_1"})
	c.Verdict("VALID", key, M{"cost": 1})
	c.Verdict("VALID", key, M{"cost": 2})
	s.Restart()
	c.meter("", "credit").Has(t, M{"limit": 2000, "used": 3})

	c.Verdict("VALID", key, M{"cost": 1})
	file, restored := filepath.Join(t.TempDir(), "backup"), kwtest.New(t)
	for _, args := range []L{{"backup", file, "--data", s.Data}, {"restore", file, "--data", restored.Data}} {
		command := exec.Command(kwtest.CommandPath(t), args...)
		command.Env, command.Stdin = kwtest.Environ(), strings.NewReader(kwtest.ReadFile(t, s.Data, "master.key"))
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", args, err, out)
		}
	}
	restored.Start()
	// A backup is like a crash: what the node held then is forfeited.
	c.Client = restored.In(c.Organization)
	if used := c.meter("", "credit").Int("used"); used < 4 || used > 4+2000/100 {
		t.Errorf("after 4 were spent, the backup has %d used", used)
	}
}
