package conformance

import (
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

var outageLine = regexp.MustCompile(`(?im)^.*(keyward.*\b503\b|\b503\b.*keyward).*$`)

func (d door) badDays() {
	key := d.newKey(nil)
	d.run("down", func(d door) {
		d.outage("/things", key, "", d.relay.down, func() { d.relay.up(d.t) })
	})
	day := func(name, target, logged string, b behaviour) {
		d.run(name, func(d door) { d.outage(target, key, logged, func() { d.relay.behave(d.t, b) }, d.relay.mend) })
	}
	silence := make(chan struct{})
	d.run("slow", func(d door) {
		silent := func(*call) (int, string) { <-silence; return 0, "" }
		d.outage("/hasty", key, "", func() { d.relay.behave(d.t, silent) }, func() { d.relay.mend(); close(silence) })
	})
	day("wrong_service_key", "/things", "service key", func(c *call) (int, string) {
		c.authorization = "Bearer another"
		return c.forward()
	})
	day("not_keyward", "/things", "", func(*call) (int, string) { return http.StatusOK, "<html>Welcome</html>" })
	day("no_verdict", "/things", "", func(*call) (int, string) { return http.StatusOK, `{"items":[]}` })
	d.run("lost_answer", door.lostAnswer)
}

// outage shows that requests get 503 while something is broken, that the log says so once, and that they recover.
func (d door) outage(target string, key kwtest.Key, logged string, begin, end func()) {
	d.awaitRecovery(target, key)
	mark := len(d.app.log.String())
	defer d.awaitRecovery(target, key)
	defer end()
	begin()
	begun := time.Now()
	together(func(int) { d.expectUnavailable(d.get(target, key)) })
	// The standard guard waits longer than this, so it must not have waited for its time limit.
	if took := time.Since(begun); took > 25*time.Second {
		d.t.Errorf("the refusals took %s", took)
	}
	var lines []string
	d.await(func() string {
		lines = outageLine.FindAllString(d.app.log.String()[mark:], -1)
		if lines == nil || !strings.Contains(strings.Join(lines, ""), logged) {
			return "no line of the log names the outage " + logged
		}
		return ""
	})
	// One outage can show as more than one cause, such as a connection that is reset and then one that is refused.
	if len(lines) > 3 {
		d.t.Errorf("the outage was logged %d times: %q", len(lines), lines)
	}
}

func (d door) expectUnavailable(a answer) {
	d.t.Helper()
	wellPut := isProblem(a, "unavailable") && a.header.Get("Retry-After") != ""
	if d.expect(http.StatusServiceUnavailable, a) && !wellPut {
		d.t.Errorf("want the problem unavailable with Retry-After, got %s", a)
	}
}

func (d door) awaitRecovery(target string, key kwtest.Key) {
	d.await(func() string {
		if a := d.get(target, key); a.status != http.StatusOK {
			return "requests do not recover: " + a.String()
		}
		return ""
	})
}

func (d door) lostAnswer() {
	key := d.newKey(nil)
	var asked atomic.Int64
	d.relay.behave(d.t, func(c *call) (int, string) {
		status, body := c.forward()
		if strings.Contains(c.body, key.Value) && asked.Add(1) == 1 {
			return 0, ""
		}
		return status, body
	})
	d.expectUnavailable(d.get("/things", key))
	d.awaitRecovery("/things", d.stranger)
	if asked.Load() != 1 {
		d.t.Errorf("a question whose answer was lost was asked %d times", asked.Load())
	}
}

func (d door) oddAnswers() {
	key := d.newKey(nil)
	odd := func(name string, status int, b behaviour) {
		d.run(name, func(d door) {
			d.relay.behave(d.t, b)
			d.expect(status, d.get("/things", key))
		})
	}
	odd("must_wait", http.StatusOK, func(c *call) (int, string) {
		if c.route == "verify/batch" {
			return c.failEach("must_wait")
		}
		return c.forward()
	})
	odd("undecided", http.StatusServiceUnavailable, func(c *call) (int, string) { return c.failEach("unavailable") })
	odd("unknown_field", http.StatusOK, func(c *call) (int, string) {
		return c.forwardAndEdit(func(v object) { v["novelty"] = object{"of": []string{"a later release"}} })
	})
	odd("unknown_code", http.StatusPaymentRequired, func(c *call) (int, string) {
		return c.forwardAndEdit(func(v object) {
			v["valid"], v["code"], v["status"] = false, "PAYMENT_DUE", http.StatusPaymentRequired
		})
	})
}

func (w *world) restart(t *testing.T) {
	w.keyward.Stop()
	for _, d := range w.doors(t) {
		d.expectUnavailable(d.get("/things", w.stranger))
	}
	w.keyward.Start()
	for _, d := range w.doors(t) {
		d.awaitRecovery("/things", w.stranger)
	}
}

// olderServer answers as the first release does, which has no batches, costs or named limits.
func (w *world) olderServer(t *testing.T) {
	w.relay.behave(t, func(c *call) (int, string) {
		switch {
		case c.route == "verify/batch":
			return refusal(http.StatusNotFound, "no_route")
		case strings.Contains(c.body, `"cost":`), strings.Contains(c.body, `"earlier":`):
			return refusal(http.StatusUnprocessableEntity, "unknown_field")
		}
		return c.forwardAndEdit(func(v object) {
			delete(v, "limits")
			delete(v, "organization")
		})
	})
	for _, d := range w.doors(t) {
		key := d.newKey(object{"scopes": []string{"projects:read", "projects:write"}})
		together(func(int) { d.expect(http.StatusOK, d.get("/things", key)) })
		d.expect(http.StatusOK, d.get("/twice-costly", key))

		key = d.newKey(object{"rate_limit": object{"limit": 1, "window_seconds": 3600}})
		a := d.get("/costly?status=201&cost=9", key)
		if d.expect(http.StatusCreated, a) && a.header.Get("RateLimit-Policy") != `"default";q=1;w=3600` {
			t.Errorf("the rate limit is not in %s", a)
		}
		d.awaitRows("key_id="+key.ID, object{"status": 201.0})
		d.expect(http.StatusTooManyRequests, d.get("/things", key))
	}
}

// exit holds the outcomes up until the application has been told to stop, and then fails them once.
func (w *world) exit(t *testing.T) {
	stopping := make(chan struct{})
	w.relay.behave(t, func(c *call) (int, string) {
		if c.route == "verify/outcomes" {
			<-stopping
			return refusal(http.StatusServiceUnavailable, "unavailable")
		}
		return c.forward()
	})
	doors := w.doors(t)
	var keys []kwtest.Key
	for _, d := range doors {
		key := d.newKey(nil)
		keys = append(keys, key)
		d.expect(http.StatusTeapot, d.send("", "GET /custom?status=418&cost=7", "X-Token: "+key.Value))
	}
	err := w.app.cmd.Process.Signal(syscall.SIGTERM)
	time.Sleep(100 * time.Millisecond) // for an application that does not wait to be gone
	w.relay.mend()
	close(stopping)
	kwtest.Check(t, err)
	kwtest.Eventually(t, "the application exits", w.app.hasExited)
	if state := w.app.cmd.ProcessState; !state.Success() {
		t.Errorf("the application ended with %s", state)
	}
	for i, d := range doors {
		d.awaitRows("key_id="+keys[i].ID, object{"status": 418.0, "cost": 7.0})
	}
}
