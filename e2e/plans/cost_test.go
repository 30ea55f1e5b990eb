package plans

import (
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func (c customer) awaitUsed(name string, want int) {
	c.T.Helper()
	kwtest.Eventually(c.T, fmt.Sprint(want, " are used of ", name), func() bool {
		return c.meter("", name).Int("used") == want
	})
}

func (c customer) report(verdict *kwtest.Answer, outcome M) {
	c.T.Helper()
	c.Post("verify/outcomes", M{"items": []M{outcome.With(M{"event_id": verdict.Str("event_id")})}}).Is(http.StatusOK)
}

func settling(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, limits(quota("tokens", 100, "day")))
	key := c.NewKey(nil).Value
	first := c.Verdict("VALID", key, M{"cost": 50})
	c.report(first, M{"status": 201})
	c.report(first, M{"cost": 20})
	c.report(first, M{"cost": 90, "status": 500})
	c.report(c.Verdict("QUOTA_EXCEEDED", key, M{"cost": 101}), M{"cost": 7})
	c.awaitUsed("tokens", 20)
	c.All("audit/requests?decision=allow")[0].Has(t, M{"cost": 20, "status": 201})

	late := c.Verdict("VALID", key, nil)
	c.report(c.Verdict("VALID", key, nil), M{"cost": 500})
	c.awaitUsed("tokens", 521)
	c.passes(0, key, M{"cost": 0})

	s.Clock.Advance(day)
	c.Verdict("VALID", key, nil)
	c.report(late, M{"cost": 30})
	c.Verdict("VALID", key, M{"cost": 99})
	c.Get("usage?interval=total").List("items")[1].Has(t, M{"code": "VALID", "count": 5, "cost": 650})
}

func invoice(t *testing.T, s *kwtest.Server) {
	c := newCustomer(t, s, M{"name": "=Northwind", "external_id": "cus_1"})
	owner := c.Create("users", admin.With(M{"name": "Dana", "external_id": "u_7"})).Str("id")
	hers, shared := c.NewKey(M{"owner_id": owner}), c.NewKey(M{"name": "Shared"})
	c.Verdict("VALID", hers.Value, M{"cost": 5})
	c.Verdict("VALID", hers.Value, M{"cost": 1_000_000_000_000})
	c.Verdict("VALID", shared.Value, nil)
	c.Delete(hers.Path).Is(http.StatusOK)
	c.Delete(hers.Path + "/purge").Is(http.StatusNoContent)

	today := s.Clock.Now().UTC().Format("2006-01-02")
	line := func(group, column, value string) M {
		t.Helper()
		text := c.Get("usage?format=csv&interval=total&from=" + today + "&group_by=" + group).Is(http.StatusOK).Text
		rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(text, "\ufeff"))).ReadAll()
		kwtest.Check(t, err)
		for _, row := range rows[1:] {
			if row[slices.Index(rows[0], column)] == value {
				cells := M{}
				for i, name := range rows[0] {
					cells[name] = row[i]
				}
				return cells
			}
		}
		t.Fatalf("%s is not in %s", value, text)
		return nil
	}
	line("key", "key_id", hers.ID).Has(t, M{"count": "2", "cost": "1000000000005"})
	line("key", "key_id", shared.ID).Has(t, M{"name": "Shared", "cost": "1"})
	line("owner", "external_id", "u_7").Has(t, M{"cost": "1000000000005"})
	line("organization", "external_id", "cus_1").Has(t, M{"name": "'=Northwind", "count": "3", "cost": "1000000000006"})
	c.As(c.NewKey(admin).Value).Get("usage?group_by=organization").Refused(http.StatusForbidden)
}

const costRules = `
identity_headers: [Keyward-Plan, Keyward-Organization-External-Id, Keyward-Event-Id]
tenancy: upstream
routes:
  - {match: /chat, scope: api:read, cost: 10}
  - {match: /free, scope: api:read, cost: 0}
`

// model names the cost that its query asks for: in a header, or in a trailer that follows the client's hanging up.
func model(hungUp <-chan struct{}) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Seen", r.Header.Get("Keyward-Plan")+" "+r.Header.Get("Keyward-Organization-External-Id"))
		if cost := r.FormValue("header"); cost != "" {
			w.Header().Set("Keyward-Cost", cost)
		}
		if cost := r.FormValue("trailer"); cost != "" {
			w.Header().Set("Trailer", "Keyward-Cost")
			_, _ = io.WriteString(w, "tokens")
			_ = http.NewResponseController(w).Flush()
			<-hungUp
			w.Header().Set("Keyward-Cost", cost)
		}
	}
}

func TestTheGatewayCountsAndSettlesCost(t *testing.T) {
	hungUp := make(chan struct{})
	api, address := httptest.NewServer(model(hungUp)), kwtest.FreeAddress(t)
	defer api.Close()
	s := kwtest.InProcess(t, "--routes", kwtest.RoutesFile(t, costRules),
		"--upstream", api.URL, "--gateway-listen", address)
	s.Create("plans", limits(quota("credit", 100, "total")).With(M{"name": "pro"}))
	c := newCustomer(t, s, M{"plan": "pro", "external_id": "café 1"})
	key := c.NewKey(admin).Value
	front := kwtest.Client{T: t, URL: "http://" + address, Key: key}.With("Keyward-Plan", "forged")

	answer := front.Get("/chat?header=3").Is(http.StatusOK)
	for name, want := range map[string]string{
		"Seen": "pro " + url.PathEscape("café 1"), "Keyward-Cost": "",
		"RateLimit": `"credit";r=90`, "RateLimit-Policy": `"credit";q=100`,
	} {
		if got := answer.Header.Get(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	c.awaitUsed("credit", 3)
	front.Get("/chat?header=1.5").Is(http.StatusOK)
	front.Get("/free").Is(http.StatusOK)
	c.awaitUsed("credit", 13)
	if !strings.Contains(s.Log.String(), "Keyward-Cost is not one whole number") {
		t.Error("the log does not say why the cost asked for stands")
	}

	request, err := http.NewRequest(http.MethodGet, front.URL+"/chat?trailer=40", nil)
	kwtest.Check(t, err)
	request.Header.Set("Authorization", "Bearer "+key)
	stream, err := http.DefaultClient.Do(request)
	kwtest.Check(t, err)
	_ = stream.Body.Close()
	close(hungUp)
	c.awaitUsed("credit", 53)

	forwarded := s.As(key).With("Keyward-Service-Key", kwtest.RootKey).
		With("X-Forwarded-Method", "GET").With("X-Forwarded-Uri", "/chat").Get("forward-auth").Is(http.StatusOK)
	c.awaitUsed("credit", 63)
	c.Post("verify/outcomes", M{"items": []M{{"event_id": forwarded.Header.Get("Keyward-Event-Id"), "cost": 2}}}).Is(200)
	c.awaitUsed("credit", 55)

	api.Close()
	front.Get("/chat").Refused(http.StatusBadGateway)
	c.awaitUsed("credit", 55)
	c.set(limits(quota("credit", 60, "total")))
	if front.Get("/chat").Refused(http.StatusTooManyRequests, "credit").Header.Get("Retry-After") != "" {
		t.Error("a total quota says when to try again")
	}
	c.set(limits(quota("daily", 0, "day")))
	if front.Get("/free").Refused(http.StatusTooManyRequests, "daily").Header.Get("Retry-After") == "" {
		t.Error("a daily quota does not say when to try again")
	}
}
