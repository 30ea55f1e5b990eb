package gateway

import (
	"maps"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func perMinute(limit int) M { return M{"rate_limit": M{"limit": limit, "window_seconds": 60}} }

// burst makes 200 requests at once, with the keys in turn, and counts their statuses.
func burst(t *testing.T, s *site, door string, want map[int]int, keys ...string) {
	t.Helper()
	var mu sync.Mutex
	var clients sync.WaitGroup
	got := map[int]int{}
	for i := range 200 {
		clients.Go(func() {
			answer, err := kwtest.Client{T: t, URL: "http://" + door, Key: keys[i%len(keys)]}.Try(http.MethodGet, "/v1/projects/p1", nil)
			if err != nil {
				t.Error(err)
				return
			}
			mu.Lock()
			defer mu.Unlock()
			got[answer.Status]++
		})
	}
	if clients.Wait(); !maps.Equal(got, want) || s.reached.Swap(0) != int64(want[200]) {
		t.Fatalf("the statuses are %v, want %v, and only those allowed at the API", got, want)
	}
}

func TestOf200RequestsAtOnceAgainstALimitOf50Exactly50Pass(t *testing.T) {
	for name, open := range doors {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, kwtest.InProcess, rules, nil)
			burst(t, s, open(t, s), map[int]int{200: 50, 429: 150}, s.reader(perMinute(50)).Value)
		})
	}
}

func TestAnOrganizationsLimitIsSharedAndOnlyTheOperatorSetsIt(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	s.Patch("organizations/default", perMinute(30)).Is(200)
	s.As(s.NewKey(M{"roles": []M{{"role": "admin"}}}).Value).Patch("organizations/default", M{"rate_limit": nil}).Refused(403)
	s.Clock.Advance(time.Minute)
	burst(t, s, s.gateway, map[int]int{200: 30, 429: 170}, s.reader(nil).Value, s.reader(perMinute(1000)).Value, s.reader(perMinute(2)).Value)

	s.Create("organizations", M{"slug": "acme", "name": "Acme"})
	send(t, s.gateway, project, bearer(s.In("acme").NewKey(nil).Value)).is(200)
}

func TestAClientThatKeepsAskingRecoversWithTheWindow(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	key := bearer(s.reader(perMinute(2)).Value)
	for range 3 {
		send(t, s.gateway, "GET /admin", key).is(403)
	}
	send(t, s.gateway, project, key).is(200).says("RateLimit", `"default";r=1;t=60`)
	send(t, s.gateway, project, key).is(200)
	for _, wait := range []string{"60", "41", "21", "1"} {
		send(t, s.gateway, project, key).refused(429, "rate_limited").says("Retry-After", wait)
		s.Clock.Advance(19_900 * time.Millisecond)
	}
	send(t, s.gateway, project, key).is(200).says("RateLimit", `"default";r=1;t=60`)
}

func TestBothSecretsAndTheTokensOfAKeyShareItsLimit(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil)
	key := s.reader(perMinute(10))
	rotated := s.Post(key.Path+"/rotate", M{"grace_seconds": 600}).Is(200).Str("value")
	token := s.Post(key.Path+"/token", nil).Is(200).Str("token")
	burst(t, s, s.gateway, map[int]int{200: 10, 429: 190}, key.Value, rotated, token)
	s.Delete(key.Path).Is(200)
	burst(t, s, s.gateway, map[int]int{401: 200}, key.Value, rotated, token)
}

func TestForwardedForIsReadFromTheRightAndOnlyFromTrustedProxies(t *testing.T) {
	s := newSite(t, kwtest.InProcess, rules, nil, "--trusted-proxies", "127.0.0.1,10.0.0.0/8")
	key := bearer(s.reader(M{"allowed_ips": []string{"203.0.113.7", "2001:db8::/32"}}).Value)
	for chain, client := range map[string]string{
		"203.0.113.7": "203.0.113.7", "::ffff:203.0.113.7": "203.0.113.7", "203.0.113.7:4711": "203.0.113.7", "[2001:db8::1]:443": "2001:db8::1",
		"198.51.100.1, 203.0.113.7, 10.1.1.1": "203.0.113.7", "198.51.100.1\r\nX-Forwarded-For: 203.0.113.7": "203.0.113.7",
		"[2001:db8::1]": "2001:db8::1", `"[2001:db8::1]:443"`: "2001:db8::1",
		"2001:db8::1:54321,10.1.1.1:80": "2001:db8::1",
		"2001:db8:1:2:3:4:5:6:443":      "2001:db8:1:2:3:4:5:6", "::ffff:203.0.113.7:4711": "203.0.113.7",
		"2001:DB8::1%eth0": "2001:db8::1",
	} {
		r := send(t, s.gateway, project, key, "X-Forwarded-For: "+chain, "X-Forwarded-Proto: https").is(200)
		r.has(M{"headers.X-Forwarded-For": client, "headers.X-Forwarded-Proto": "https"})
		s.row(t, r.id(), 200).Has(t, M{"ip": client})
	}
	for _, chain := range []string{"203.0.113.7, 198.51.100.1", "203.0.113.7, unknown", "203.0.113.7,", "10.1.1.1", ""} {
		send(t, s.gateway, project, key, "X-Forwarded-For: "+chain).refused(403, "ip_denied")
	}

	direct := newSite(t, kwtest.InProcess, rules, nil)
	send(t, direct.gateway, "GET /public/", "X-Forwarded-For: forged", "X_Forwarded_For: forged", "X-Forwarded-Proto: forged",
		"X-Real-IP: forged", "Forwarded: for=forged", "X-Original-URL: /forged", "Keyward.Owner.Id: forged").is(200).lacks("forged")
}
