package ops

import (
	"context"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

const month = 30 * 24 * 60 * 60

func limited(s *kwtest.Server, limit int) kwtest.Key {
	return s.NewKey(M{"rate_limit": M{"limit": limit, "window_seconds": month}})
}

// useUp returns how many requests pass before the limit is reached.
func useUp(s *kwtest.Server, key kwtest.Key) (passed int) {
	for s.Verify(key.Value, nil).Str("code") == "VALID" && passed < 100 {
		passed++
	}
	return passed
}

func TestALongRateLimitSurvivesARestart(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		key, shortened := limited(s, 3), limited(s, 1)
		s.Verdict("VALID", shortened.Value, nil)
		for _, remaining := range []int{2, 1, 0} {
			s.Verdict("VALID", key.Value, nil).Has(M{"rate_limit.remaining": remaining})
			s.Restart()
		}
		s.Patch(shortened.Path, M{"rate_limit": M{"limit": 1, "window_seconds": 10}}).Is(http.StatusOK)
		s.Verdict("RATE_LIMITED", shortened.Value, nil)
		s.Clock.Advance(time.Hour)
		s.Restart()
		s.Verdict("RATE_LIMITED", key.Value, nil).Has(M{"rate_limit.reset_seconds": month - 3600})
		s.Verdict("VALID", shortened.Value, nil)

		s.Clock.Advance(month * time.Second)
		s.Verdict("VALID", key.Value, nil)
		s.Restart()
		s.Verdict("VALID", key.Value, nil).Has(M{"rate_limit.remaining": 1})
	})
}

func TestACrashForgetsOnlyTheLatestCounts(t *testing.T) {
	t.Parallel()
	s := kwtest.Binary(t)
	key := limited(s, 2)
	useUp(s, key)
	kwtest.Eventually(t, "the count is saved", func() bool {
		return sqldb.ReadFile(filepath.Join(s.Data, store.MainFile), func(c sqldb.Conn) error {
			return c.One(context.Background(), `SELECT 1 FROM tallies WHERE used = 2`, nil, new(int))
		}) == nil
	})
	s.Kill()
	s.Start()
	s.Verdict("RATE_LIMITED", key.Value, nil)
}

func TestReplacingANodeGivesNoLongLimitBack(t *testing.T) {
	t.Parallel()
	flags := kwtest.Postgres(t)
	first, second := kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...)
	key := limited(second, 10)
	passed := useUp(second, key)
	second.Stop()
	first.Restart()
	passed += useUp(first, key)
	first.Stop()
	if passed += useUp(kwtest.InProcess(t, flags...), key); passed != 10 {
		t.Errorf("%d requests passed a limit of 10", passed)
	}
}
