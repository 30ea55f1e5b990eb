package gateway

import (
	"net/url"
	"testing"
)

func TestOnlyTheAPIsOwnAddressesAreMovedAndNeverToAnotherHost(t *testing.T) {
	m := relocation{
		inside:  &url.URL{Scheme: "http", Host: "inside.test:80", Path: "/base"},
		outside: &url.URL{Scheme: "https", Host: "api.example.com"},
	}
	for _, each := range []struct{ name, line, want string }{
		{"Location", "http://inside.test/base", "https://api.example.com/"},
		{"Location", "HTTPS://Inside.test/base?a#b", "https://api.example.com/?a#b"},
		{"Location", "//inside.test/base/x", "https://api.example.com/x"},
		{"Location", "https://api.example.com/base/x", "https://api.example.com/x"},
		{"Location", "/base//example.net", "/.//example.net"},
		{"Location", `/base/\example.net`, `/./\example.net`},
		{"Location", "/basement", ""},
		{"Location", "?a", ""},
		{"Location", "http://inside.test/other", ""},
		{"Location", "http://inside.test:81/base/x", ""},
		{"Location", "http://inside.test@example.net/base/x", ""},
		{"Location", "myapp://inside.test/base/x", ""},
		{"Refresh", "0;URL='/base/x'", "0;URL='/x'"},
		{"Link", `</base/a,b>; title="x", <http://example.net/base>`, `</a,b>; title="x", <http://example.net/base>`},
		{"Set-Cookie", "path=/base; path=/base; Domain=.inside.test; Secure", "path=/base; path=/; Secure"},
		{"Set-Cookie", "a=1; Path=/other; Domain=example.com", ""},
	} {
		if each.want == "" {
			each.want = each.line
		}
		if got := m.header(each.name, each.line); got != each.want {
			t.Errorf("%s: %s became %s, want %s", each.name, each.line, got, each.want)
		}
	}
}
