package ops

import (
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func scrape(t *testing.T, address string) string {
	return kwtest.Client{T: t, URL: "http://" + address}.Get("/metrics").Is(http.StatusOK).Text
}

func gauge(t *testing.T, address, name string) float64 {
	t.Helper()
	found := kwtest.Captures(`(?m)^keyward_`+name+` (.*)$`, scrape(t, address))
	if len(found) != 1 {
		t.Fatalf("%s is %v", name, found)
	}
	value, err := strconv.ParseFloat(found[0], 64)
	kwtest.Check(t, err)
	return value
}

// busyHour leaves some hundreds of kilobytes in the trail.
func busyHour(s *kwtest.Server) {
	key := s.NewKey(nil)
	for range 200 {
		s.Verdict("VALID", key.Value, M{"request": M{"url": "/" + strings.Repeat("x", 1000)}})
	}
	s.Clock.Advance(time.Hour)
}

func TestTheLogAMetricAndTheDashboardSayHowManyDaysAreLeft(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, store ...string) {
		metrics := kwtest.FreeAddress(t)
		s := kwtest.InProcess(t, append(store, "--metrics-listen", metrics)...)
		busyHour(s)
		base := s.Flags
		daysLeft := func(flags ...string) float64 {
			s.Flags = slices.Concat(base, flags)
			s.Restart()
			return gauge(t, metrics, "disk_days_left")
		}
		if days := daysLeft(); math.IsNaN(days) != (store != nil) {
			t.Errorf("with no --disk-size, %v days are left", days)
		}
		for _, bound := range []string{"--audit-max-size=10MB", "--audit-retention=1d"} {
			if days := daysLeft("--disk-size=60MB", bound); !math.IsInf(days, 1) {
				t.Errorf("with %s, %v days are left", bound, days)
			}
		}
		if strings.Contains(s.Log.String(), "days_left") {
			t.Error("the log warns of a disk that will not fill")
		}

		// At 200 to 800 kB an hour.
		days := daysLeft("--disk-size=60MB")
		if !(days > 2 && days < 13) {
			t.Fatalf("%v days are left", days)
		}
		said := "About " + strconv.Itoa(int(days)) + " days are left"
		if !strings.Contains(s.Log.String(), said) {
			t.Errorf("the log does not say %q", said)
		}
		const password = "a long password"
		s.Create("super-admins", M{"email": "operator@example.com", "password": password})
		s.Create("users", M{"email": "tenant@example.com", "password": password})
		for email, want := range map[string]bool{"operator@example.com": true, "tenant@example.com": false} {
			page := s.SignIn(M{"email": email, "password": password}).Get("/account").Is(http.StatusOK).Text
			if strings.Contains(page, said) != want {
				t.Errorf("the page of %s says %q: %v", email, said, !want)
			}
		}
	})
}

func TestTheDaysLeftFollowTheLastDayAndNotTheAverage(t *testing.T) {
	t.Parallel()
	metrics := kwtest.FreeAddress(t)
	s := kwtest.InProcess(t, "--metrics-listen", metrics)
	s.Verdict("VALID", s.NewKey(nil).Value, nil)
	s.Clock.Advance(60 * 24 * time.Hour)
	s.Restart()
	busyHour(s)
	s.Clock.Advance(23 * time.Hour)
	s.Restart()
	if growth := gauge(t, metrics, "audit_daily_growth_bytes"); growth < 200e3 || growth > 800e3 {
		t.Errorf("a day adds %v bytes", growth)
	}
}
