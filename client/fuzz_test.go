package client

import (
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/routes"
	"github.com/keyward/keyward/internal/secret"
)

// The guard cannot import the server's readers, so these hold its own to them.

func FuzzTheGuardFindsTheKeysAndTheAddressThatTheGatewayDoes(f *testing.F) {
	f.Add("Bearer a", " a ", "10.0.0.1:1", "203.0.113.7, 10.0.0.2|::ffff:10.0.0.3")
	f.Add("api-key\tb", "a|b", "[fe80::1%eth0]:1", "unknown,")
	f.Add("Basic a|Bearer", "", "@", "")
	trusted := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("fe80::/10")}
	guard := NewGuard(nil, GuardConfig{TrustedProxies: trusted, KeyHeaders: []string{"apikey"}, KeySchemes: []string{"Api-Key"}})
	carriers := door.Carriers{Headers: guard.config.KeyHeaders, Schemes: guard.config.KeySchemes}
	f.Fuzz(func(t *testing.T, authorization, bare, peer, chain string) {
		r := &http.Request{RemoteAddr: strings.TrimSpace(peer), Header: http.Header{
			"Authorization": strings.Split(authorization, "|"), "X-Api-Key": strings.Split(bare, "|"), "Apikey": {bare},
			"X-Forwarded-For": strings.Split(chain, "|"),
		}}
		// Only the first two count, since a second makes the request ambiguous.
		got, want := guard.headerKeys(r.Header), carriers.Credentials(r.Header)
		if !slices.EqualFunc(got[:min(len(got), 2)], want[:min(len(want), 2)], func(a string, b secret.Value) bool { return a == b.Reveal() }) {
			t.Errorf("the guard found %q, and the gateway %d keys", got, len(want))
		}
		if key := strings.TrimSpace(bare); key != "" && !slices.Contains(got, key) {
			t.Errorf("neither found %q", key)
		}
		if got, want := guard.clientIP(r), door.Proxies(trusted).ClientIP(r); got != want {
			t.Errorf("the client is %q to the guard, and %q to the gateway", got, want)
		}
		r.RemoteAddr = "198.51.100.1:1"
		if got := guard.clientIP(r); got != "198.51.100.1" {
			t.Errorf("a client that is no proxy is %q", got)
		}
	})
}

func FuzzScreenRefusesThePathsThatTheGatewayDoes(f *testing.F) {
	for _, seed := range []string{
		"/a/b", "/a/../b", "/a/%2e%2E", "/a/%252e;x", "//a", "/a%2Fb", "/a%255c", "/%20.%20/", "/.%3bx", "/%ff", "/caf%C3%A9/", "*",
		"/..%C2%A0/", "/a%25%32f",
	} {
		f.Add(seed)
	}
	// Changing single bytes seldom makes an escape, so some letters stand for whole ones.
	escapes := strings.NewReplacer("G", "%2e", "H", "%25", "I", "%2f", "J", "%5c", "K", "%3b", "L", "%20", "M", "%C2%A0", "N", "%32", "O", "%252e", "P", "/.", "Q", "%09")
	ordinary := regexp.MustCompile(`^(/[a-z0-9]+)+/?$`)
	table, err := routes.Parse([]byte(`routes: [{match: /, public: true}]`))
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, target string) {
		u, err := url.ParseRequestURI(escapes.Replace(target))
		if err != nil || !strings.HasPrefix(target, "/") {
			return // net/http refuses it, or it is not a path
		}
		if ordinary.MatchString(u.EscapedPath()) && !plainPath(u) {
			t.Errorf("Screen refuses %q", u)
		}
		if _, err := table.Match(http.MethodGet, u.EscapedPath()); plainPath(u) != (err == nil) {
			t.Errorf("Screen takes %q: %t; the gateway says %v", u, plainPath(u), err)
		}
	})
}
