package cluster

import (
	"net/http"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// newRule is one that the last release would not enforce.
var newRule = M{"policy": M{"owner_required": true}}

func TestANewRuleWaitsForOldNodesAndThenShutsThemOut(t *testing.T) {
	t.Parallel()
	c := startLastRelease(t)
	frozen, cutOff, stopped := c.nodes[0], c.nodes[1], c.nodes[2]
	key, upgraded := frozen.NewKey(nil), serve(t, c.url)
	names := connect(t, c.url).list(`SELECT id FROM nodes WHERE id NOT LIKE '%@%'`)
	if len(names) != len(c.nodes) {
		t.Fatalf("the old nodes are %q", names)
	}
	upgraded.Patch("organizations/default", newRule).Refused(409, names...).Has(M{"code": "old_nodes"})
	for path, body := range map[string]M{
		"plans": {"name": "pro"}, "organizations": {"slug": "capped", "max_keys": 1},
		"api-keys":        {"name": "Once", "limits": quotaOf(1, "total")},
		"service-keys":    {"name": "Web app", "kind": "portal"},
		"portal-sessions": {"organization": M{"external_id": "cus_42"}, "user": M{"external_id": "u_7"}},
	} {
		upgraded.Post(path, body).Refused(409).Has(M{"code": "old_nodes"})
	}
	upgraded.Post("config/apply?dry_run=true", M{"plans": []M{{"name": "pro"}}}).Refused(409, names...)
	upgraded.Post("config/apply?dry_run=true", M{"scopes": []M{{"name": "tried:read"}}}).Is(200)
	upgraded.Delete("scopes/tried:read").Refused(404)
	cutOff.Delete(frozen.NewKey(nil).Path).Is(200)

	stopped.Stop()
	func() {
		defer suspend(frozen)()
		defer c.links[1].cut()()
		kwtest.Eventually(t, "the rule is stored", func() bool {
			return upgraded.Patch("organizations/default", newRule).Status == http.StatusOK
		})
	}()
	for end := time.Now().Add(2 * withinLease); time.Now().Before(end); time.Sleep(50 * time.Millisecond) {
		for _, old := range []*kwtest.Server{frozen, cutOff} {
			old.Post("verify", M{"key": key.Value}).Refused(503)
			old.Post("api-keys", M{"name": "With no owner"}).Refused(503)
			old.Get("/readyz").Refused(503)
		}
	}
	refusal(t, kwtest.LastReleasePath(t), serveArgs(t, c.url), "format 2", "upgrade Keyward")
	upgraded.Delete(key.Path).Is(200)
}
