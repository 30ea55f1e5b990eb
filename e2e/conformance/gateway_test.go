package conformance

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheGatewayConforms(t *testing.T) {
	t.Parallel()
	var routes table
	readSuite(t, "routes.json", &routes)
	mux := http.NewServeMux()
	for _, r := range routes.Routes {
		mux.Handle(r.pattern(), recovering(http.HandlerFunc(behindGateway)))
	}
	api := httptest.NewServer(mux)
	defer api.Close()
	address, file := kwtest.FreeAddress(t), kwtest.RoutesFile(t, routes.rulesFile("standard"))
	d := door{t: t, address: address, world: newWorld(t, "--routes", file, "--upstream", api.URL,
		"--gateway-listen", address, "--trusted-proxies", routes.Guards["standard"].TrustedProxies[0].String())}

	// Carriers are the whole file's, so the routes that have their own are served afterwards.
	isCustom := func(c testCase) bool { return bytes.Contains(c.Steps, []byte("GET /custom")) }
	d.runCases(func(c testCase) bool { return !isCustom(c) })
	d.run("revoke", door.revokeUnderLoad)
	d.run("neighbours", door.neighbours)
	kwtest.Check(t, os.WriteFile(file, []byte(routes.rulesFile("custom")), 0o600))
	kwtest.Check(t, d.keyward.Process.Process.Signal(syscall.SIGHUP))
	kwtest.Eventually(t, "the rules are reloaded", func() bool {
		return d.send("", "GET /custom", "X-Token: "+d.stranger.Value).status == http.StatusOK
	})
	d.runCases(isCustom)
}

// rulesFile makes one rule of a route's guards.
func (t table) rulesFile(guard string) string {
	var rules []object
	for _, r := range t.Routes {
		var scopes []string
		merged := object{"match": r.pattern()}
		set := func(field string, value any, given bool) {
			if given {
				merged[field] = value
			}
		}
		set("public", true, len(r.Rules) == 0)
		for _, each := range r.Rules {
			scopes = append(scopes, each.Scopes...)
			set("scopes", scopes, len(scopes) > 0)
			set("authenticated", true, each.Authenticated)
			set("any_resource", true, each.AnyResource)
			set("resource", each.Resource, each.Resource != "")
			set("organization", each.Organization, each.Organization != "")
			set("cost", each.Cost, each.Cost != nil)
		}
		rules = append(rules, merged)
	}
	file := object{"tenancy": "upstream", "identity_headers": []string{"Keyward-Plan"}, "routes": rules}
	if carriers := t.Guards[guard].Carriers; carriers != nil {
		file["carriers"] = carriers
	}
	return asJSON(file)
}

func behindGateway(w http.ResponseWriter, r *http.Request) {
	seen := object{}
	if h := r.Header; h.Get("Keyward-Key-Id") != "" {
		seen = object{
			"key_id": h.Get("Keyward-Key-Id"), "organization_id": h.Get("Keyward-Organization-Id"),
			"plan": h.Get("Keyward-Plan"),
		}
		if resources := h.Get("Keyward-Resources"); resources != "-" {
			seen["resources"] = strings.Fields(resources)
		}
	}
	if cost := r.FormValue("cost"); cost != "" {
		w.Header().Set("Keyward-Cost", cost)
	}
	echo(w, r, seen)
}
