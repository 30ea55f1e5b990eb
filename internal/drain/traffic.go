package drain

import (
	"net"
	"net/http"
	"sync"
	"time"
)

// firstWord is how long a new connection is expected to bring a request. After that it counts as silent.
const firstWord = 2 * time.Second

// traffic is what is under way.
type traffic struct {
	mu          sync.Mutex
	requests    map[*http.Request]request
	connections map[net.Conn]connection
	// streamsEnded is true once a stream is to be ended as soon as it is known as one.
	streamsEnded bool
}

type request struct {
	since time.Time
	// end is set for a stream.
	end func()
}

type connection struct {
	state http.ConnState
	since time.Time
}

// expected reports whether a request may well be on its way to the handler.
func (c connection) expected() bool {
	if c.state == http.StateNew {
		return time.Since(c.since) < firstWord
	}
	return time.Since(c.since) < instant
}

// note is an http.Server's ConnState.
func (t *traffic) note(conn net.Conn, state http.ConnState) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if state == http.StateClosed || state == http.StateHijacked {
		delete(t.connections, conn)
		return
	}
	if t.connections == nil {
		t.connections = map[net.Conn]connection{}
	}
	t.connections[conn] = connection{since: time.Now(), state: state}
}

func (t *traffic) begin(r *http.Request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.requests == nil {
		t.requests = map[*http.Request]request{}
	}
	t.requests[r] = request{since: time.Now()}
}

func (t *traffic) end(r *http.Request) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.requests, r)
}

func (t *traffic) excuse(r *http.Request, end func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if open, ok := t.requests[r]; ok {
		t.requests[r] = request{since: open.since, end: end}
	}
	if t.streamsEnded {
		go end()
	}
}

func (t *traffic) endStreams() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.streamsEnded = true
	for _, r := range t.requests {
		if r.end != nil {
			go r.end()
		}
	}
}

// closeSilent closes the connections that never brought a request, for which http.Server would wait.
func (t *traffic) closeSilent() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for conn, c := range t.connections {
		if c.state == http.StateNew {
			go conn.Close() // over TLS this writes, and may block
		}
	}
}

// nothingSlow reports whether all that is under way has only just begun.
func (t *traffic) nothingSlow() bool {
	return t.noRequest(func(r request) bool { return r.end == nil && time.Since(r.since) > instant }) &&
		t.noConnection(func(c connection) bool { return c.expected() && time.Since(c.since) > instant })
}

func (t *traffic) nothingKeptAlive() bool {
	return t.noConnection(func(c connection) bool { return c.state == http.StateIdle && c.expected() })
}

// quiet reports whether nothing but streams is under way or expected.
func (t *traffic) quiet() bool {
	return t.noConnection(connection.expected) && t.noRequest(func(r request) bool { return r.end == nil })
}

// overdue reports whether all that is left is streams, and requests that have had their time since a stop began.
func (t *traffic) overdue(asked time.Time) bool {
	return t.noConnection(connection.expected) && t.noRequest(func(r request) bool {
		return r.end == nil && min(time.Since(asked), time.Since(r.since)) < patience
	})
}

func (t *traffic) noRequests() bool { return t.noRequest(func(request) bool { return true }) }

func (t *traffic) noRequest(is func(request) bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return none(t.requests, is)
}

func (t *traffic) noConnection(is func(connection) bool) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return none(t.connections, is)
}

func none[K comparable, V any](all map[K]V, is func(V) bool) bool {
	for _, v := range all {
		if is(v) {
			return false
		}
	}
	return true
}
