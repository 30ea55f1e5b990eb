package cluster

import (
	"net"
	"net/http"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func startRedis(t *testing.T, address string) (stop func()) {
	host, port, _ := net.SplitHostPort(address)
	redis := exec.Command(kwtest.Tool(t, "redis-server"), "--bind", host, "--port", port, "--save", "", "--dir",
		t.TempDir())
	if err := redis.Start(); err != nil {
		t.Fatal(err)
	}
	stop = func() { _, _ = redis.Process.Kill(), redis.Wait() }
	t.Cleanup(stop)
	kwtest.AwaitListener(t, address)
	return stop
}

// passing sends requests to all nodes at once, and counts those that pass.
func (c *cluster) passing(requests int, key kwtest.Key) int64 {
	var passed atomic.Int64
	var all sync.WaitGroup
	for i := range requests {
		all.Go(func() {
			switch verdict, err := c.nodes[i%3].Try(http.MethodPost, "verify", M{"key": key.Value}); {
			case err == nil && verdict.Str("code") == "VALID":
				passed.Add(1)
			case err != nil || verdict.Str("code") != "RATE_LIMITED" || verdict.Int("rate_limit.reset_seconds") < 1:
				c.t.Errorf("a request got %v, %v", verdict, err)
			}
		})
	}
	all.Wait()
	return passed.Load()
}

func (c *cluster) awaitLogs(text string) {
	for _, node := range c.nodes {
		awaitLog(node, text)
	}
}

func TestRateLimitsAreExactAcrossNodesAndSharedOutWhileRedisIsAway(t *testing.T) {
	address := kwtest.FreeAddress(t)
	stopRedis := startRedis(t, address)
	c := startCluster(t, "--redis-url", "redis://"+address)
	limit := func(n, seconds int) M { return M{"rate_limit": M{"limit": n, "window_seconds": seconds}} }
	expect := func(what string, want int64, key kwtest.Key) {
		t.Helper()
		if got := c.passing(300, key); got != want {
			t.Errorf("%s: %d of 300 passed, want %d", what, got, want)
		}
	}
	expect("with Redis", 100, c.nodes[0].NewKey(limit(100, 3600)))

	brief := c.nodes[0].NewKey(limit(1, 1))
	c.nodes[1].Verdict("VALID", brief.Value, nil)
	kwtest.Eventually(t, "a client that keeps asking recovers", func() bool {
		return c.nodes[2].Verify(brief.Value, nil).Str("code") == "VALID"
	})

	stopRedis()
	c.awaitLogs("Redis is away")
	expect("without Redis", 99, c.nodes[0].NewKey(limit(100, 3600)))

	startRedis(t, address)
	c.awaitLogs("Redis is back")
	c.nodes[0].Patch("organizations/default", limit(150, 3600)).Is(200)
	expect("with Redis again", 100, c.nodes[0].NewKey(limit(100, 3600)))
	expect("with what the organization has left", 50, c.nodes[0].NewKey(limit(100, 3600)))
}

func TestANodeIsSoonBackOnRedisWhenAllItsConnectionsFallSilent(t *testing.T) {
	t.Parallel()
	address := kwtest.FreeAddress(t)
	startRedis(t, address)
	l := newLink(t, address)
	node := kwtest.InProcess(t, "--redis-url", "redis://"+l.address+"?pool_size=20&min_idle_conns=20")
	kwtest.Eventually(t, "the pool is full", func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return len(l.conns) >= 20
	})
	l.era.Add(1)
	awaitLog(node, "Redis is away")
	away := time.Now()
	if awaitLog(node, "Redis is back"); time.Since(away) > backWithin {
		t.Errorf("that took %s", time.Since(away))
	}
}
