package cluster

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyward/keyward/internal/kwtest"
)

// endpoint is a webhook's receiver, which misbehaves until it is mended.
type endpoint struct {
	*kwtest.Receiver
	path string
	// accepted has the ids of the messages that it answered with a success.
	accepted sync.Map
}

func TestEveryEventArrivesUnderOneIDWhileNodesDieAndEndpointsMisbehave(t *testing.T) {
	t.Parallel()
	c := startCluster(t)
	elsewhere := kwtest.NewReceiver(t)
	mended := make(chan struct{})
	var hanging atomic.Int64
	// Each habit reports whether it has accepted the message.
	habits := map[string]func(http.ResponseWriter, *http.Request) bool{
		"sound": func(http.ResponseWriter, *http.Request) bool { return true },
		"fails": func(w http.ResponseWriter, _ *http.Request) bool {
			w.WriteHeader(http.StatusInternalServerError)
			return false
		},
		"redirects": func(w http.ResponseWriter, r *http.Request) bool {
			http.Redirect(w, r, elsewhere.URL, http.StatusPermanentRedirect)
			return false
		},
		"hangs": func(_ http.ResponseWriter, r *http.Request) bool {
			hanging.Add(1)
			select {
			case <-r.Context().Done():
				return false
			case <-mended:
				return true
			}
		},
		"never ends": func(w http.ResponseWriter, _ *http.Request) bool {
			for err := error(nil); err == nil; time.Sleep(time.Millisecond) {
				_, err = w.Write(make([]byte, 8<<10))
			}
			return true
		},
	}
	endpoints := map[string]*endpoint{}
	for name, habit := range habits {
		e := &endpoint{Receiver: kwtest.NewReceiver(t)}
		made := c.nodes[0].Create("webhooks", M{"url": e.URL, "events": []string{"api_key.create", "quota.*"}})
		checker, err := standard.NewWebhook(made.Str("secret"))
		kwtest.Check(t, err)
		e.path, endpoints[name] = "webhooks/"+made.Str("id"), e
		e.Answer(func(w http.ResponseWriter, r *http.Request, m kwtest.Received) {
			if err := checker.Verify(m.Body, m.Header); err != nil {
				t.Errorf("%s got a bad message: %v", name, err)
			}
			select {
			case <-mended:
			default:
				if !habit(w, r) {
					return
				}
			}
			e.accepted.Store(m.ID, true)
		})
	}

	// Every node sees this quota run out.
	limited := c.nodes[0].NewKey(M{"limits": []M{{"name": "uses", "limit": 5, "period": "total"}}})
	for i := range 9 {
		c.nodes[i%3].Verify(limited.Value, nil)
	}
	endpoints["sound"].Await("quota.exceeded", 1)
	kwtest.Eventually(t, "a message hangs", func() bool { return hanging.Load() > 0 })

	// Whichever node holds a webhook dies with messages on their way.
	want := map[string]bool{"quota.warning " + limited.ID: true, "quota.exceeded " + limited.ID: true}
	want["api_key.create "+limited.ID] = true
	burst := func(node *kwtest.Server) {
		for range 10 {
			want["api_key.create "+node.NewKey(nil).ID] = true
		}
	}
	for _, node := range c.nodes {
		burst(node)
	}
	for _, node := range c.nodes {
		node.Kill()
	}
	for _, node := range c.nodes {
		c.launch(node)
	}
	c.awaitReady()
	burst(c.nodes[0])
	c.nodes[0].Kill()

	arrived := func(e *endpoint) bool {
		ids, done := map[string]string{}, map[string]bool{}
		for _, m := range e.Got("") {
			event := m.Str("type") + " " + m.Str("data.object_id")
			if id, seen := ids[event]; seen && id != m.ID || !want[event] {
				t.Fatalf("%s came as %s and as %s", event, id, m.ID)
			}
			if ids[event] = m.ID; has(&e.accepted, m.ID) {
				done[event] = true
			}
		}
		return len(done) == len(want)
	}
	// The changes have been answered, and these two have everything, while the others still misbehave.
	for _, name := range []string{"sound", "never ends"} {
		kwtest.Eventually(t, fmt.Sprintf("%q has every event", name), func() bool { return arrived(endpoints[name]) })
	}
	close(mended)
	for name, e := range endpoints {
		kwtest.Eventually(t, fmt.Sprintf("%q has every event", name), func() bool { return arrived(e) })
		kwtest.Eventually(t, "nothing waits", func() bool { return c.nodes[1].Get(e.path).Int("waiting") == 0 })
	}
	if got := elsewhere.Got(""); len(got) > 0 {
		t.Errorf("a redirect was followed %d times", len(got))
	}
}

func has(m *sync.Map, key string) bool {
	_, found := m.Load(key)
	return found
}
