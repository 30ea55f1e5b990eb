package cluster

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

// inCompany runs a history. In a soak it does so beside a noisy tenant and a webhook, and watches the nodes' gauges.
// A short run is spared them: it would be mostly a wait for the webhook's retries.
func (c *cluster) inCompany(history func()) {
	if *soak == 0 {
		history()
		return
	}
	checkEvents := c.subscribe()
	noise := c.noisyTenant()
	levels := gauges{"go_goroutines": nil, "process_resident_memory_bytes": nil}
	func() {
		var stop atomic.Bool
		var all sync.WaitGroup
		defer all.Wait()
		defer stop.Store(true)
		repeat := func(pause time.Duration, job func()) {
			all.Go(func() {
				for ; !stop.Load(); time.Sleep(pause) {
					job()
				}
			})
		}
		for range 9 {
			repeat(20*time.Millisecond, noise)
		}
		repeat(time.Second, func() { levels.sample(c) })
		history()
	}()
	checkEvents()
	levels.check(c)
}

// noisyTenant returns a function that makes one costly request of a tenant's, on any node. Its ceilings and its
// budget may refuse it, and so may a node in trouble.
func (c *cluster) noisyTenant() func() {
	c.nodes[0].Create("organizations", M{"slug": "noisy"})
	operator := c.nodes[0].In("noisy")
	tenant := operator.NewKey(admin).Value
	var resources []string
	for i := range 200 {
		resources = append(resources, strings.Repeat("a/", 100)+strconv.Itoa(i))
	}
	large := operator.NewKey(M{"resources": resources, "limits": quotaOf(100_000, "day")})
	stranger := M{"key": secret.New("kw_sk").Reveal(), "request": M{"url": strings.Repeat("/x", 1000)}}
	return func() {
		ways := []struct {
			key, method, path string
			body              any
		}{
			{tenant, http.MethodPost, "api-keys", M{"name": "Noise", "limits": quotaOf(1, "total")}},
			{tenant, http.MethodPatch, large.Path, M{"name": fmt.Sprint("Noise ", rand.Int())}},
			{tenant, http.MethodGet, "api-keys?limit=200", nil},
			{tenant, http.MethodGet, "usage", nil},
			{kwtest.RootKey, http.MethodPost, "verify", M{"key": large.Value, "resource": resources[0]}},
			{kwtest.RootKey, http.MethodPost, "verify/batch", M{"items": slices.Repeat([]M{stranger}, 20)}},
		}
		way := ways[rand.IntN(len(ways))]
		answer, err := c.nodes[rand.IntN(3)].As(way.key).Try(way.method, way.path, way.body)
		allowed := []int{200, 201, http.StatusConflict, http.StatusTooManyRequests, http.StatusServiceUnavailable}
		if err == nil && !slices.Contains(allowed, answer.Status) {
			c.t.Errorf("the noisy tenant's %s %s got %s", way.method, way.path, answer.Text)
		}
	}
}

// subscribe adds a webhook. What it returns waits until that has had each change of some kinds, under one id.
func (c *cluster) subscribe() (check func()) {
	kinds := []string{"api_key.revoke", "api_key.restore", "top_up.create"}
	receiver := kwtest.NewReceiver(c.t)
	var heard sync.Map
	receiver.Answer(func(_ http.ResponseWriter, _ *http.Request, m kwtest.Received) {
		if !slices.Contains(kinds, m.Str("type")) {
			return
		}
		if id, again := heard.LoadOrStore(m.Str("data.request_id"), m.ID); again && id != m.ID {
			c.t.Errorf("an event came as %s and as %s", id, m.ID)
		}
	})
	made := c.nodes[0].Create("webhooks", M{"url": receiver.URL, "events": append([]string{"quota.*"}, kinds...)})
	return func() {
		owed := 0
		for line := range strings.Lines(c.nodes[0].Get("audit/changes?format=jsonl").Is(200).Text) {
			var change M
			kwtest.Check(c.t, json.Unmarshal([]byte(line), &change))
			if slices.Contains(kinds, change.Str("action")) {
				owed++
				kwtest.Eventually(c.t, "the webhook has "+line, func() bool { return has(&heard, change.Str("request_id")) })
			}
		}
		kwtest.Eventually(c.t, "no message waits", func() bool {
			return c.nodes[0].Get("webhooks/"+made.Str("id")).Is(200).Int("waiting") == 0
		})
		if c.t.Logf("the webhook got all %d changes", owed); owed == 0 {
			c.t.Error("no change was made")
		}
	}
}

// gauges has the samples of some metrics, from whichever nodes answered.
type gauges map[string][]float64

func (g gauges) sample(c *cluster) {
	for _, address := range c.metrics {
		answer, err := kwtest.Client{URL: "http://" + address}.Try(http.MethodGet, "/metrics", nil)
		if err != nil {
			continue
		}
		for name := range g {
			for _, text := range kwtest.Captures(`(?m)^`+name+` (\S+)$`, answer.Text) {
				value, _ := strconv.ParseFloat(text, 64)
				g[name] = append(g[name], value)
			}
		}
	}
}

// check compares the last third of the time with the second. Keys are never removed, so there is room for some growth.
func (g gauges) check(c *cluster) {
	median := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
	for name, values := range g {
		third := len(values) / 3
		before, after := median(values[third:2*third]), median(values[2*third:])
		c.t.Logf("%s: %.0f in the last third, %.0f in the second, at most %.0f", name, after, before, slices.Max(values))
		if after > 1.5*before {
			c.t.Errorf("%s has grown by more than half", name)
		}
	}
}
