package kwtest

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
)

// Receiver is a webhook's endpoint on loopback, which keeps what it is sent.
type Receiver struct {
	URL string
	t   testing.TB

	mu     sync.Mutex
	got    []Received
	answer func(http.ResponseWriter, *http.Request, Received)
}

// Received is a message as it arrived. M is its body.
type Received struct {
	M
	ID     string
	Header http.Header
	Body   []byte
}

// NewReceiver starts an endpoint that accepts every message, and ends with the test.
func NewReceiver(t testing.TB) *Receiver {
	r := &Receiver{t: t}
	server := httptest.NewServer(r)
	t.Cleanup(func() {
		_ = server.Config.Close() // so that a handler that hangs is let go
		server.Close()
	})
	r.URL = server.URL + "/events"
	return r
}

func (r *Receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	m := Received{ID: request.Header.Get("Webhook-Id"), Header: request.Header}
	var err error
	if m.Body, err = io.ReadAll(request.Body); err != nil { // its node has died
		return
	}
	_ = json.Unmarshal(m.Body, &m.M) // the test sees that it is empty
	r.mu.Lock()
	r.got = append(r.got, m)
	answer := r.answer
	r.mu.Unlock()
	if answer != nil {
		answer(w, request, m)
	}
}

// Answer says how to answer from now on.
func (r *Receiver) Answer(answer func(http.ResponseWriter, *http.Request, Received)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

// AnswerWith gives every message one status from now on.
func (r *Receiver) AnswerWith(status int) {
	r.Answer(func(w http.ResponseWriter, _ *http.Request, _ Received) { w.WriteHeader(status) })
}

// Got returns what has arrived of a type, or with "" of any, repeats included, in the order of the events.
func (r *Receiver) Got(event string) []Received {
	r.mu.Lock()
	defer r.mu.Unlock()
	got := slices.DeleteFunc(slices.Clone(r.got), func(m Received) bool {
		return event != "" && m.Str("type") != event
	})
	slices.SortStableFunc(got, func(a, b Received) int { return a.Int("data.sequence") - b.Int("data.sequence") })
	return got
}

// Await is Got, once there are at least n.
func (r *Receiver) Await(event string, n int) []Received {
	r.t.Helper()
	Eventually(r.t, "enough messages of the type "+event+" have arrived", func() bool { return len(r.Got(event)) >= n })
	return r.Got(event)
}
