package token_test

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/token"
)

func TestAResourceIndicatorAddressesTheAPIThatItLiesIn(t *testing.T) {
	for indicator, want := range map[string]bool{
		"https://api.example.com/v1":         true,
		"HTTPS://API.example.com:443/v1/":    true,
		"https://api.example.com/v1/mcp?a=1": true,
		"https://api.example.com":            false,
		"https://api.example.com/v10":        false,
		"https://api.example.com/v1/../v2":   false,
		"https://api.example.com/v1#":        false,
		"http://api.example.com/v1":          false,
		"https://api.example.com:8443/v1":    false,
		"https://api.example.com.example/v1": false,
		"https://someone@api.example.com/v1": false,
		"https://api.example.com/v1/%zz":     false,
	} {
		if got := token.Addresses(indicator, "https://api.example.com/v1"); got != want {
			t.Errorf("%s: got %t", indicator, got)
		}
	}
}

func FuzzOnlyWhatLiesBelowTheBaseURLAddressesIt(f *testing.F) {
	for _, seed := range []string{"/mcp", "/../v2", "x", "@example.net", "/a#b", "?/"} {
		f.Add(seed)
	}
	const base = "https://api.example.com/v1"
	f.Fuzz(func(t *testing.T, rest string) {
		if below := base + "/a" + url.PathEscape(rest); !token.Addresses(below, base) {
			t.Errorf("%q does not address the API", below)
		}
		for _, indicator := range []string{rest, base + rest, "https://api.example.com" + rest} {
			if !token.Addresses(indicator, base) {
				continue
			}
			u, _ := url.Parse(indicator)
			if !strings.EqualFold(u.Hostname(), "api.example.com") || u.Scheme != "https" ||
				!strings.HasPrefix(path.Clean(u.EscapedPath())+"/", "/v1/") {
				t.Errorf("%q addresses the API", indicator)
			}
		}
	})
}
