package door_test

import (
	"net/http"
	"net/netip"
	"testing"

	"github.com/keyward/keyward/internal/door"
)

func FuzzNothingThatAClientWritesChangesItsAddress(f *testing.F) {
	for _, seed := range []string{"", "10.0.0.9", "198.51.100.1, 10.0.0.9,", "[::1]:80", "\"a,b\"", "::ffff:10.0.0.1%x"} {
		f.Add(seed)
	}
	const client = "203.0.113.7"
	proxies := door.Proxies{netip.MustParsePrefix("10.0.0.0/8")}
	f.Fuzz(func(t *testing.T, claim string) {
		for _, r := range []*http.Request{
			{RemoteAddr: client + ":1", Header: http.Header{"X-Forwarded-For": {claim}}},
			{RemoteAddr: "10.0.0.1:1", Header: http.Header{"X-Forwarded-For": {claim + ", " + client}}},
			{RemoteAddr: "10.0.0.1:1", Header: http.Header{"X-Forwarded-For": {claim, client + ":443", "10.0.0.2"}}},
		} {
			if got := proxies.ClientIP(r); got != client {
				t.Errorf("%q from %s is %q", r.Header, r.RemoteAddr, got)
			}
		}
		got := proxies.ClientIP(&http.Request{RemoteAddr: "10.0.0.1:1", Header: http.Header{"X-Forwarded-For": {claim}}})
		if addr, err := netip.ParseAddr(got); got != "" && (err != nil || addr.Is4In6() || addr.Zone() != "") {
			t.Errorf("%q from a proxy is %q", claim, got)
		}
	})
}
