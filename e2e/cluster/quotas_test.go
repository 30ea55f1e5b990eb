package cluster

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func quotaOf(limit int, period string) []M {
	return []M{{"name": "units", "limit": limit, "period": period}}
}

// spend sends requests to some nodes from many clients at once, and returns the cost of those that pass.
func spend(nodes []*kwtest.Server, key string, requests int64, cost int) int {
	var sent, passed atomic.Int64
	var clients sync.WaitGroup
	for i := range 24 {
		node := nodes[i%len(nodes)]
		clients.Go(func() {
			for sent.Add(1) <= requests {
				switch verdict, err := node.Try(http.MethodPost, "verify", M{"key": key, "cost": cost}); {
				case err == nil && verdict.Str("code") == "VALID":
					passed.Add(int64(cost))
				case err != nil || verdict.Str("code") != "QUOTA_EXCEEDED":
					node.T.Errorf("a request got %v, %v", verdict, err)
				}
			}
		})
	}
	clients.Wait()
	return int(passed.Load())
}

func passExactly(t *testing.T, nodes []*kwtest.Server) {
	const limit = 600
	for i, c := range []struct {
		name string
		run  func(key string) int
	}{
		{"spread over the nodes", func(key string) int { return spend(nodes, key, limit+100, 1) }},
		{"all to one, while the others hold units", func(key string) int {
			return spend(nodes, key, 30, 1) + spend(nodes[:1], key, limit, 1)
		}},
		{"with costs above 1", func(key string) int { return spend(nodes, key, 100, 7) + spend(nodes, key, 20, 5) }},
	} {
		slug := fmt.Sprint("customer-", i)
		nodes[0].Create("organizations", M{"slug": slug, "limits": quotaOf(limit, "total")})
		customer := nodes[len(nodes)-1].In(slug)
		if passed := c.run(customer.NewKey(nil).Value); passed != limit {
			t.Errorf("%s: %d passed, want %d", c.name, passed, limit)
		}
		kwtest.Eventually(t, "the meter and the trail agree", func() bool {
			cost := 0
			for _, line := range customer.Get("usage").List("items") {
				cost += line.Int("cost")
			}
			return cost == limit && customer.Get("limits").List("items")[0].Int("used") == limit
		})
	}
}

func TestExactlyAQuotaPasses(t *testing.T) {
	t.Run("on SQLite", func(t *testing.T) { passExactly(t, []*kwtest.Server{kwtest.Binary(t)}) })
	t.Run("on three nodes", func(t *testing.T) { passExactly(t, startCluster(t).nodes) })
}

// These nodes run in the test's process, since only there can a clock be moved.
func TestExactlyAQuotaPassesAcrossTheEndOfAPeriod(t *testing.T) {
	const limit, day = 300, 24 * time.Hour
	flags := kwtest.Postgres(t)
	nodes := []*kwtest.Server{kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...)}
	evening := time.Now().Truncate(day).Add(2*day - time.Second)
	for _, node := range nodes {
		node.Clock.Advance(evening.Sub(node.Clock.Now()))
	}
	nodes[0].Patch("organizations/default", M{"limits": quotaOf(limit, "day")}).Is(http.StatusOK)
	key := nodes[0].NewKey(nil).Value
	expect := func(what string, want, got int) {
		if got != want {
			t.Errorf("%s: %d passed, want %d", what, got, want)
		}
	}
	expect("on the first day", 30, spend(nodes, key, 30, 1))
	for _, node := range nodes {
		node.Clock.Advance(day)
	}
	expect("with units left from the day before", limit, spend(nodes, key, limit+50, 1))
	passed := 0
	for _, node := range nodes {
		node.Clock.Advance(time.Second)
		passed += spend(nodes, key, limit/2, 1)
	}
	expect("as midnight comes to one node after another", limit, passed+spend(nodes, key, limit/2, 1))
}

func TestWithStaleForANodeSpendsWhatItHoldsAndNoMore(t *testing.T) {
	t.Parallel()
	c := startCluster(t, "--stale-for", "1h")
	lonely := c.nodes[2]
	key := lonely.NewKey(M{"limits": quotaOf(1000, "total")}).Value
	lonely.Verdict("VALID", key, nil)
	defer c.links[2].cut()()
	lonely.Verdict("VALID", key, M{"cost": 1000/100 - 1})
	lonely.Post("verify", M{"key": key}).Refused(http.StatusServiceUnavailable, "quota")
}
