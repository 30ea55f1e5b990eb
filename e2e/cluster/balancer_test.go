package cluster

import (
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// balancer keeps asking about a valid key, on each node that it last found ready. No request may fail.
type balancer struct {
	*cluster
	ready    [3]atomic.Bool
	answered atomic.Int64
	stop     func()
}

func (c *cluster) balance() *balancer {
	b, key := &balancer{cluster: c}, c.nodes[0].NewKey(nil)
	var stop atomic.Bool
	var running sync.WaitGroup
	for i, node := range c.nodes {
		running.Go(func() {
			for ; !stop.Load(); time.Sleep(50 * time.Millisecond) {
				probe, err := node.Try(http.MethodGet, "/readyz", nil)
				b.ready[i].Store(err == nil && probe.Status == http.StatusOK)
			}
		})
		running.Go(func() {
			for ; !stop.Load(); time.Sleep(5 * time.Millisecond) {
				if !b.ready[i].Load() {
					continue
				}
				verdict, err := node.Try(http.MethodPost, "verify", from("balancer").With(M{"key": key.Value}))
				if err != nil || verdict.Str("code") != "VALID" {
					c.t.Errorf("a request failed: %v, %v", err, verdict)
					return
				}
				b.answered.Add(1)
			}
		})
	}
	b.stop = func() {
		stop.Store(true)
		running.Wait()
	}
	c.t.Cleanup(b.stop)
	return b
}

func (b *balancer) awaitNode(i int) {
	kwtest.Eventually(b.t, "the balancer has the node back", b.ready[i].Load)
}

// finish checks that each request has one row in the trail.
func (b *balancer) finish() {
	b.stop()
	if b.answered.Load() < 100 {
		b.t.Errorf("only %d requests were made", b.answered.Load())
	}
	awaitAudited(b.nodes[0], "balancer", int(b.answered.Load()))
}
