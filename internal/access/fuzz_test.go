package access_test

import (
	"net/netip"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/access"
)

// What has one of these plain shapes must be accepted.
var (
	plainResources = regexp.MustCompile(`^[a-z-]{1,9}([/,][a-z-]{1,9}){0,9}$`)
	plainOrigin    = regexp.MustCompile(`^(?i:https?)://[A-Za-z]{1,9}(\.[a-z]{1,9}){0,3}(:[0-9]{1,4})?/?$`)
)

func FuzzResourcesCoverWhatIsBelowThemAndNothingElse(f *testing.F) {
	f.Add("a,a-b,a/b", "a/b/c,ab", "a/b/c/d")
	f.Add("a/../b", "é/ ,a.", "a./b")
	f.Fuzz(func(t *testing.T, first, second, probe string) {
		a, errA := access.ParseResources("a", strings.Split(first, ","))
		b, errB := access.ParseResources("b", strings.Split(second, ","))
		if errA != nil && plainResources.MatchString(first) {
			t.Fatalf("%q is refused: %v", first, errA)
		}
		if errA != nil || errB != nil {
			return
		}
		covers := func(list, resource string) bool {
			return slices.ContainsFunc(strings.Split(list, ","), func(above string) bool {
				return strings.HasPrefix(resource+"/", above+"/")
			})
		}
		both := a.Intersect(b)
		for _, r := range slices.Concat(a, b, []string{probe}) {
			if a.Covers(r) != covers(first, r) || both.Covers(r) != (covers(first, r) && covers(second, r)) {
				t.Fatalf("%q and %q, which share %q, are wrong about %q", a, b, both, r)
			}
		}
		if slices.ContainsFunc(a, func(r string) bool { return path.Clean("/"+r) != "/"+r }) {
			t.Fatalf("%q holds a resource that is not in its plain form", a)
		}
	})
}

func FuzzTimesAddressesAndOriginsReadBackAsTheyAreShown(f *testing.F) {
	for _, seed := range []string{
		"2030-01-31", "2030-01-31T12:00:00+09:00", "9999-12-31T23:59:59.9999Z", "1970-01-01T00:00:00.001+00:00",
		"203.0.113.0/24", "::ffff:203.0.113.7", "::ffff:0:0/96", "fe80::1%eth0",
		"HTTPS://App.example.com:443/", "http://[::1]:8080",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkTime(t, text)
		checkNetwork(t, text)
		checkOrigin(t, text)
	})
}

func checkTime(t *testing.T, text string) {
	at, err := access.ParseTime("at", text)
	plain, plainErr := time.Parse(time.RFC3339, text)
	if plainErr == nil && plain.Year() > 1970 && plain.Year() < 9999 && at != access.At(plain) {
		t.Errorf("%q is %s, %v", text, at, err)
	}
	if err != nil {
		return
	}
	again, err := access.ParseTime("at", at.String())
	if err != nil || again != at || at == access.Never {
		t.Errorf("%q is %s, which reads as %s, %v", text, at, again, err)
	}
}

func checkNetwork(t *testing.T, text string) {
	networks, err := access.ParseNetworks("ips", []string{text})
	if err != nil {
		if plain, plainErr := netip.ParsePrefix(text); plainErr == nil && plain == plain.Masked() {
			t.Errorf("%q is refused: %v", text, err)
		}
		return
	}
	first, _, _ := strings.Cut(strings.TrimSpace(text), "/")
	again, err := access.ParseNetworks("ips", networks.Strings())
	if err != nil || !slices.Equal(again, networks) || !networks.Has(netip.MustParseAddr(first)) {
		t.Errorf("%q is %v, which reads as %v, %v", text, networks, again, err)
	}
}

func checkOrigin(t *testing.T, text string) {
	origins, err := access.ParseOrigins("origins", []string{text})
	if err != nil {
		if plainOrigin.MatchString(text) {
			t.Errorf("%q is refused: %v", text, err)
		}
		return
	}
	again, err := access.ParseOrigins("origins", origins)
	if err != nil || !slices.Equal(again, origins) {
		t.Errorf("%q is %q, which reads as %q, %v", text, origins, again, err)
	}
}
