package gateway

import (
	"flag"
	"fmt"
	"hash/crc32"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/keyward/keyward/internal/kwtest"
)

var (
	seed      = flag.Uint64("seed", 1, "the seed of the random exchanges")
	exchanges = flag.Uint64("exchanges", 20, "how many random exchanges go each way")
)

// A difference is one that the manual lists. Either it leaves some exchanges out, or it erases what may differ.
type difference struct {
	// manual is how the manual puts it.
	manual string
	skip   func(exchange) bool
	// retry names the exchanges that the other program gets wrong by chance.
	retry func(exchange) bool
	erase func(exchange, way, *account)
}

func drop(h http.Header, names ...string) {
	for _, name := range names {
		h.Del(name)
	}
}

// intended is what these exchanges meet of the list "What differs from a direct call" in docs/gateway.md.
var intended = []difference{
	{manual: "The API gets the headers above", erase: func(_ exchange, _ way, a *account) {
		drop(a.Request.Header, identityHeaders...)
		drop(a.Request.Header, "X-Api-Key", "X-Request-Id", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto")
		a.Host = ""
	}},
	{manual: "The client gets Keyward's `X-Request-Id`", erase: func(e exchange, _ way, a *account) {
		a.Answer.Header.Del("X-Request-Id")
		if _, changed := e.answer.header["Date"]; changed {
			a.Answer.Header.Del("Date")
		}
	}},
	{manual: "Each side has its own connection", erase: func(e exchange, w way, a *account) {
		drop(a.Request.Header, "Expect", "Trailer")
		a.Answer.Header.Del("Connection")
		if e.request.size() == 0 {
			a.Request.Header.Del("Content-Length")
		}
		if w.http2 {
			a.Interim = slices.DeleteFunc(a.Interim, func(s string) bool { return strings.HasPrefix(s, "100") })
		}
		if e.early && e.request.size() > 256<<10 {
			a.Reusable = false // it depends on how much was on its way
		}
	}},
}

// compare makes every exchange directly and another way.
func (s *stage) compare(t *testing.T, other way, differences []difference) {
	direct := other
	if direct.address = s.plain.Listener.Addr().String(); other.tls != nil {
		direct.address = s.secure.Listener.Addr().String()
	}
	list, first := listedExchanges(), uint64(crc32.ChecksumIEEE([]byte(t.Name()))) // each way draws its own
	for number := range *exchanges {
		list = append(list, randomExchange(*seed, first+number))
	}
	for _, e := range list {
		if slices.ContainsFunc(differences, func(d difference) bool { return d.skip != nil && d.skip(e) }) {
			continue
		}
		erase := func(a account) account {
			for _, d := range differences {
				if d.erase != nil {
					d.erase(e, other, &a)
				}
			}
			return a
		}
		want := s.run(t, e, direct)
		if want.Status != e.status || want.Method != e.method || want.HeldBack != nil || want.Answer.Broken != e.cut {
			t.Fatalf("%s did not go as written even directly: %+.300v", e.name, want)
		}
		want = erase(want)
		tries := 1
		if slices.ContainsFunc(differences, func(d difference) bool { return d.retry != nil && d.retry(e) }) {
			tries = 8
		}
		for try := 1; ; try++ {
			got := erase(s.run(t, e, other))
			diff := cmp.Diff(want, got, cmpopts.EquateEmpty())
			if diff == "" {
				break
			}
			if try == tries {
				t.Errorf("%s differs (-direct +through):\n%.3000s", e.name, diff)
				break
			}
		}
	}
}

func inManual(t *testing.T, page string, differences []difference) {
	text := strings.Join(strings.Fields(kwtest.ReadFile(t, kwtest.Root(), "docs", page)), " ")
	for _, d := range differences {
		if !strings.Contains(text, d.manual) {
			t.Errorf("%s does not say %q", page, d.manual)
		}
	}
}

func TestAnExchangeThroughTheGatewayIsTheDirectOne(t *testing.T) {
	t.Parallel()
	inManual(t, "gateway.md", intended)
	ca := newAuthority(t)
	api := newStage(t, ca)
	rules := fmt.Sprintf(`
tenancy: single
routes:
  - {match: /to-http1/, scope: "api:read", upstream: %q}
  - {match: /to-http2/, scope: "api:read", upstream: %q}
`, api.plain.URL+basePath, api.secure.URL+basePath)
	for _, secure := range []bool{false, true} {
		_, key, gateway := ca.startGateway(t, rules, secure)
		for _, prefix := range []string{"/to-http1", "/to-http2"} {
			for _, major := range []int{1, 2} {
				w := way{address: gateway, http2: major == 2, prefix: prefix, key: key.Value}
				if secure {
					w.tls = ca.client()
				}
				name := fmt.Sprintf("%s%d%s", w.scheme(), major, prefix)
				t.Run(name, func(t *testing.T) { api.compare(t, w, intended) })
			}
		}
	}
}

func TestAnExchangeThroughEachProxysSampleIsTheDirectOne(t *testing.T) {
	for _, name := range proxies() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			inManual(t, "forward-auth.md", ofProxies(name))
			api := newStage(t, newAuthority(t))
			s := newSite(t, kwtest.InProcess, `{tenancy: single, routes: [{match: /, scope: "projects:read"}]}`, nil)
			s.api = api.plain
			w := way{address: doors[name](t, s), key: s.reader(nil).Value}
			api.compare(t, w, slices.Concat(intended, ofProxies(name)))
		})
	}
}
