package conformance

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// clients is how many requests are under way at once.
const clients = 12

func together(work func(client int)) {
	var all sync.WaitGroup
	for i := range clients {
		all.Go(func() { work(i) })
	}
	all.Wait()
}

// lag makes Keyward distant, so that requests queue behind calls whose verdicts are already given.
func (d door) lag() {
	if d.relay != nil {
		d.relay.behave(d.t, func(c *call) (int, string) {
			defer time.Sleep(20 * time.Millisecond)
			return c.forward()
		})
	}
}

func (d door) revokeUnderLoad() {
	d.lag()
	key := d.newKey(nil)
	var revoked, over atomic.Bool
	var passed, refused atomic.Int64
	var load sync.WaitGroup
	defer load.Wait()
	defer over.Store(true)
	load.Go(func() {
		together(func(int) {
			for !over.Load() && !d.t.Failed() {
				late := revoked.Load()
				switch a := d.get("/things", key); {
				case a.status == http.StatusOK && late:
					d.t.Error("a request that began after the revoke was answered got through")
				case a.status == http.StatusOK:
					passed.Add(1)
				case d.expect(http.StatusUnauthorized, a) && late:
					refused.Add(1)
				}
			}
		})
	})
	kwtest.Eventually(d.t, "requests pass", func() bool { return passed.Load() >= 3*clients || d.t.Failed() })
	d.operator().Delete(key.Path).Is(http.StatusOK)
	revoked.Store(true)
	kwtest.Eventually(d.t, "requests are refused", func() bool { return refused.Load() >= 3*clients || d.t.Failed() })
}

// neighbours shows that each request gets its own verdict, whatever else is in its batch.
func (d door) neighbours() {
	d.lag()
	const each, budget = 5, 7
	keys := []kwtest.Key{d.newKey(nil), d.newKey(nil), d.stranger}
	rude := d.newKey(nil)
	limited := d.newKey(object{"limits": []object{{"name": "uses", "limit": budget, "period": "total"}}})
	var spent atomic.Int64
	together(func(client int) {
		for range each {
			switch key := keys[client%len(keys)]; {
			case client < 2:
				// The framework may refuse these by itself, in its own way.
				a := d.send("", "GET /things?"+strings.Repeat(`%ff%ud800"\`, 300+client*800),
					"X-API-Key: "+rude.Value, "User-Agent: \xff\xed\xa0\x80 \\ud800 \"}", "X-Request-Id: \xfe")
				if a.status == http.StatusServiceUnavailable {
					d.t.Errorf("broken text got %s", a)
				}
			case client < 5:
				if a := d.get("/things", limited); a.status == http.StatusOK {
					spent.Add(1)
				} else {
					d.expect(http.StatusTooManyRequests, a)
				}
			default:
				if a := d.get("/things", key); d.expect(http.StatusOK, a) && a.body.Str("key_id") != key.ID {
					d.t.Errorf("a request with %s got the verdict of %s", key.ID, a.body.Str("key_id"))
				}
			}
		}
	})
	if spent.Load() != budget {
		d.t.Errorf("%d requests passed a quota of %d", spent.Load(), budget)
	}
}
