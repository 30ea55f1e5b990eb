package gateway

import (
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// asABrowserReads is an address without the tabs that browsers drop, and with slashes for its backslashes.
var asABrowserReads = strings.NewReplacer("\t", "", `\`, "/").Replace

func FuzzAnAddressBelowTheUpstreamsPathStaysOnTheGatewaysHost(f *testing.F) {
	for _, seed := range []string{"x?a=/base#b", "/example.net", `\example.net`, "\t/example.net", "", "@example.net"} {
		f.Add(seed)
	}
	m := relocation{
		inside:  &url.URL{Scheme: "http", Host: "inside.test", Path: "/base"},
		outside: &url.URL{Scheme: "https", Host: "api.example.com"},
	}
	f.Fuzz(func(t *testing.T, rest string) {
		if strings.ContainsFunc(rest, func(r rune) bool { return r < ' ' && r != '\t' }) {
			return
		}
		for _, name := range []string{"Location", "Refresh", "Link", "Set-Cookie"} {
			if got := m.header(name, rest); got != rest && !strings.Contains(strings.ToLower(rest), "inside.test") &&
				!strings.Contains(rest, "/base") {
				t.Errorf("%s: %q names nothing of the API's, and became %q", name, rest, got)
			}
		}
		if got := m.header("Location", "http://inside.test/base/"+rest); got != "https://api.example.com/"+rest {
			t.Errorf("with a host, %q became %q", rest, got)
		}
		got := m.header("Location", "/base/"+rest)
		if got != "/"+rest && got != "/./"+rest || strings.HasPrefix(asABrowserReads(got), "//") {
			t.Errorf("%q became %q", rest, got)
		}
	})
}

func FuzzTheAPIGetsATargetAsItWasSent(f *testing.F) {
	for _, seed := range []string{"users/id|a%40b?a=%zz;b&&", "/a|b", "/a%2Fb", "a?", "é/%7e%7E", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, rest string) {
		sent, err := url.ParseRequestURI("/" + rest)
		if err != nil || strings.ContainsAny(rest, " #") {
			return
		}
		for _, base := range []string{"", "/base"} {
			out := new(url.URL)
			pointAt(out, &url.URL{Scheme: "http", Host: "inside.test", Path: base}, targetOf(sent))
			if got := strings.TrimPrefix(out.RequestURI(), "http://inside.test"); got != base+"/"+rest {
				t.Errorf("%q became %q", base+"/"+rest, got)
			}
		}
	})
}

var plainHeaderValue = regexp.MustCompile(`^[!-~]+$`)

func FuzzAnIdentityHeaderDecodesToItsValue(f *testing.F) {
	for _, seed := range []string{"-", "a b+c%2D", `{"é":"\n"}`, "\r\n\x00\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		encoded := encodeValue(value)
		decoded, err := url.QueryUnescape(encoded)
		if !plainHeaderValue.MatchString(encoded) || (encoded == none) != (value == "") ||
			value != "" && (err != nil || decoded != value) {
			t.Errorf("%q is sent as %q", value, encoded)
		}
	})
}

func FuzzAConnectionIsDroppedBeforeTheTimeThatTheAPIAnnounces(f *testing.F) {
	f.Add("max=100", uint16(2))
	f.Add(`Timeout = "5"`, uint16(0))
	f.Fuzz(func(t *testing.T, other string, seconds uint16) {
		line, timeout := "timeout="+strconv.Itoa(int(seconds)), time.Duration(seconds)*time.Second
		lines := []string{line + "," + other}
		if !strings.Contains(strings.ToLower(other), "timeout") {
			lines = append(lines, other+", "+line)
		}
		for _, line := range lines {
			idle, announced := safeIdle(http.Header{"Keep-Alive": {line}})
			if !announced || idle < timeout/2 || idle >= max(timeout, 1) {
				t.Errorf("after %q a connection is kept for %s", line, idle)
			}
		}
	})
}
