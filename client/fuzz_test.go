package client

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/routes"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// The guard cannot import the server's readers, so these hold its own to them.

func FuzzTheGuardFindsTheKeysAndTheAddressThatTheGatewayDoes(f *testing.F) {
	f.Add("Bearer a", " a ", "10.0.0.1:1", "203.0.113.7, 10.0.0.2|::ffff:10.0.0.3")
	f.Add("api-key\tb", "a|b", "[fe80::1%eth0]:1", "unknown,")
	f.Add("Basic a|Bearer", "", "@", "")
	for _, hop := range []string{"[2001:db8::1]", `"[2001:db8::1]:443"`, "2001:db8::1:54321", "::ffff:203.0.113.7:80", ":"} {
		f.Add("", "", "10.0.0.1:1", hop)
	}
	trusted := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("fe80::/10")}
	guard := NewGuard(nil, GuardConfig{TrustedProxies: trusted, KeyHeaders: []string{"apikey"}, KeySchemes: []string{"Api-Key"}})
	carriers := door.Carriers{Headers: guard.config.KeyHeaders, Schemes: guard.config.KeySchemes}
	f.Fuzz(func(t *testing.T, authorization, bare, peer, chain string) {
		r := &http.Request{RemoteAddr: strings.TrimSpace(peer), Header: http.Header{
			"Authorization": strings.Split(authorization, "|"), "X-Api-Key": strings.Split(bare, "|"), "Apikey": {bare},
			"X-Forwarded-For": strings.Split(chain, "|"),
		}}
		// Only the first two count, since a second makes the request ambiguous.
		got, want := guard.carriers.headerKeys(r.Header), carriers.Credentials(r.Header)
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

func FuzzTheGuardReadsNamedCarriersAsTheGatewayDoes(f *testing.F) {
	f.Add("a", "", "k=a&api_key=b&%6B=+c+&k=REDACTED&k#k=d")
	f.Add("Bearer a|token b|c d", "e", "k=%zz&K=b")
	guard := NewGuard(nil, GuardConfig{Carriers: []string{"header:authorization", "scheme:Token", "header:apikey", "query:k"}})
	carriers := door.Carriers{
		Headers: []string{"Authorization", "Apikey"}, Schemes: []string{"Token"}, Query: verify.QueryOf("k"), Only: true,
	}
	same := func(a string, b secret.Value) bool { return a == b.Reveal() }
	f.Fuzz(func(t *testing.T, authorization, bare, query string) {
		h := http.Header{"Authorization": strings.Split(authorization, "|"), "X-Api-Key": {"other"}, "Apikey": {bare}}
		got, want := guard.carriers.headerKeys(h), carriers.Credentials(h)
		if !slices.EqualFunc(got[:min(len(got), 2)], want[:min(len(want), 2)], same) {
			t.Errorf("in the headers the guard found %q, and the gateway %d keys", got, len(want))
		}
		got, rest := guard.carriers.queryKeys("/?" + query)
		if want := slices.Collect(carriers.Query.Keys("/?" + query)); !slices.EqualFunc(got, want, same) {
			t.Errorf("in the query the guard found %q, and the gateway %d keys", got, len(want))
		}
		if len(slices.Collect(verify.Query{}.Keys(rest))) > 0 {
			t.Errorf("Keyward would find a key in %q", rest)
		}
	})
}

func FuzzScreenRefusesThePathsThatTheGatewayDoes(f *testing.F) {
	for _, seed := range []string{
		"/a/b", "/a/../b", "/a/%2e%2E", "/a/%252e;x", "//a", "/a%2Fb", "/a%255c", "/%20.%20/", "/.%3bx", "/%ff", "/caf%C3%A9/", "*",
		"/..%C2%A0/", "/a%25%32f", "/a%2Fb|c", "/a%40|",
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
		sent, _, _ := strings.Cut(strings.NewReplacer(" ", "%20", "#", "%23").Replace(escapes.Replace(target)), "?")
		if _, err := table.Match(http.MethodGet, sent); plainPath(u) != (err == nil) {
			t.Errorf("Screen takes %q: %t; the gateway says %v", u, plainPath(u), err)
		}
	})
}

func FuzzAnEventIsReadOnlyAsItWasSigned(f *testing.F) {
	f.Add("msg_1", "key.revoke", "v1,AAAA v2,x", []byte{1})
	f.Add("a.1", "é\x00", "", []byte{})
	f.Fuzz(func(t *testing.T, id, kind, otherSignatures string, key []byte) {
		key, kind = append(key, make([]byte, leastSecretBytes)...), strings.ToValidUTF8(kind, "")
		body, _ := json.Marshal(Event{Type: kind})
		signer, _ := standardwebhooks.NewWebhookRaw(key)
		now := time.Now()
		signature, _ := signer.Sign(id, now, body)
		read := func(id, signatures string, body []byte) (*Event, error) {
			return ReadEvent(&http.Request{Body: io.NopCloser(bytes.NewReader(body)), Header: http.Header{
				"Webhook-Id": {id}, "Webhook-Timestamp": {fmt.Sprint(now.Unix())}, "Webhook-Signature": {signatures},
			}}, "whsec_"+base64.StdEncoding.EncodeToString(key))
		}
		event, err := read(id, otherSignatures+" "+signature, body)
		if err != nil || event.ID != id || event.Type != kind {
			t.Fatalf("the event is %+v, %v", event, err)
		}
		_, unsigned := read(id, otherSignatures, body)
		_, renamed := read(id+"x", signature, body)
		_, changed := read(id, signature, append(body, ' '))
		if unsigned == nil || renamed == nil || changed == nil {
			t.Fatalf("a forgery passes: %v, %v, %v", unsigned, renamed, changed)
		}
	})
}
