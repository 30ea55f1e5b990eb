package importing

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

// fromTheManual returns what the manual gives for a product: the flags of its import, and its carriers.
func fromTheManual(t *testing.T, product string) (flags []string, carriers string) {
	t.Helper()
	manual := kwtest.ReadFile(t, kwtest.Root(), "docs/import-from.md")
	found := regexp.MustCompile(`(?s)keyward import \S+ (--from ` + product + `[^\n]*)\n.*?(carriers: \[.*?\])`).
		FindStringSubmatch(manual)
	if found == nil {
		t.Fatalf("the manual does not say how to import from %s", product)
	}
	return strings.Fields(found[1]), found[2]
}

func TestEachProductsKeyPassesTheGatewayAsItsClientsSendItAndItsHashDoesNot(t *testing.T) {
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, `{"key": %q, "query": %q}`, r.Header.Get("Keyward-Key-Id"), r.URL.RawQuery)
	}))
	defer api.Close()
	for _, e := range exports(t) {
		t.Run(e.from+", "+e.form, func(t *testing.T) {
			flags, carriers := fromTheManual(t, e.from)
			rules := "tenancy: single\n" + carriers + "\nroutes:\n  - match: GET /things\n    scope: api:read\n"
			address := kwtest.FreeAddress(t)
			s := kwtest.InProcess(t, "--routes", kwtest.RoutesFile(t, rules),
				"--upstream", api.URL, "--gateway-listen", address)

			command := exec.Command(kwtest.CommandPath(t), append([]string{"import", "-"}, flags...)...)
			command.Env = append(kwtest.Environ(), "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+s.Key)
			command.Stdin = strings.NewReader(e.file)
			if out, err := command.CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}

			gateway := kwtest.Client{T: t, URL: "http://" + address}
			for _, way := range e.sentAs {
				send := func(key string) *kwtest.Answer {
					if header, value, inHeader := strings.Cut(way, ": "); inHeader {
						return gateway.With(header, edit(value, "KEY", key)).Get("/things")
					}
					return gateway.Get("/things" + edit(way, "KEY", url.QueryEscape(key)))
				}
				send(e.key).Is(http.StatusOK).Has(M{"key": lookUp(s.Client, e.key).ID, "query": ""})
				refused := append([]string{e.key + "x", sha256Hex(e.key)}, e.dead...)
				if e.stored != "" {
					refused = append(refused, e.stored, "17|"+e.stored, strings.TrimPrefix(e.stored, "sha512$$"))
				}
				for _, notAKey := range refused {
					send(notAKey).Is(http.StatusUnauthorized)
				}
			}
		})
	}
}
