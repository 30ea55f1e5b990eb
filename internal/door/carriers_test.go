package door_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

// Whatever is read as a credential must be gone after stripping, and nothing else may be.
func FuzzCredentials(f *testing.F) {
	f.Add("Bearer kw_sk_a", "", "a=1&api_key=kw_sk_a&b=%zz")
	f.Add("bearer \t kw_sk_a\n", " kw_sk_b ", "api%5Fkey=a&api_key=b&API_KEY=c")
	f.Add("API-KEY '\x00\xff", "\"", "api_key&=&&api_key=%00;api_key=b#api_key=c")
	f.Add("Basic YTpi", "", "")
	f.Add("Bearer", "", "api_key=REDACTED")
	carriers := door.Carriers{Headers: []string{"apikey"}, Schemes: []string{"Api-Key"}}
	f.Fuzz(func(t *testing.T, authorization, bare, query string) {
		h := http.Header{"Authorization": {authorization}, "X-Api-Key": {bare}, "Apikey": {bare}}
		found := carriers.Credentials(h)
		if len(found) > 2 || slices.ContainsFunc(found, func(v secret.Value) bool {
			return v == "" ||
				v.Reveal() != strings.TrimSpace(v.Reveal())
		}) {
			t.Fatalf("found %d credentials, or one with space around it", len(found))
		}
		if want := strings.TrimSpace(bare); want != "" && !slices.Contains(found, secret.Value(want)) {
			t.Fatalf("%q in X-API-Key was not found", bare)
		}
		if rest, ok := strings.CutPrefix(authorization, "Bearer "); ok && strings.TrimSpace(rest) != "" {
			if !slices.Contains(found, secret.Value(strings.TrimSpace(rest))) {
				t.Fatalf("the key in %q was not found", authorization)
			}
		}
		carried := len(carriers.Credentials(http.Header{"Authorization": {authorization}})) > 0
		if carriers.Strip(h); len(carriers.Credentials(h)) > 0 || carried == (h["Authorization"] != nil) {
			t.Fatalf("stripping left %q", h)
		}
		stripped := strings.TrimPrefix(verify.Query{}.Strip("?"+query), "?")
		for range (verify.Query{}).Keys("/?" + stripped) {
			if !strings.Contains(query, "#") {
				t.Fatalf("stripping left %q", stripped)
			}
		}
		if !strings.Contains(query, "api") && !strings.Contains(query, "%") && stripped != query {
			t.Fatalf("%q became %q", query, stripped)
		}
	})
}
