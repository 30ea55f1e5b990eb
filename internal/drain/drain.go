// Package drain serves HTTP on some listeners, and stops at the moment when that hurts least.
//
// A process that must end before its successor can start should not close its doors and then wait for a slow
// request, since everyone else is shut out meanwhile. So it goes on serving until there is a lull: it stops
// accepting for an instant, and takes that back unless all that is under way ends at once.
package drain

import (
	"context"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// patience is how long a stop waits for a request, and for a lull.
	patience = 20 * time.Second
	// instant is how long a request may take without being slow, and so how long a try at stopping lasts.
	instant = 250 * time.Millisecond
	// lastCall is what requests are given when there has been no lull, and their time is everyone else's outage.
	lastCall = 2 * time.Second
)

// Meanwhile is what becomes of a new client once the listeners are closed.
type Meanwhile int

const (
	// Refused is for a process that has no stand-in.
	Refused Meanwhile = iota
	// Queued is for sockets that outlive the process.
	Queued
	// ServedElsewhere is for one node of several.
	ServedElsewhere
)

// Group is the listeners of one process.
type Group struct {
	// Failed is told of a listener that can no longer accept.
	Failed func(error)

	entrances []*entrance
	traffic   traffic
	// shedding is true while clients are asked not to use their connections again.
	shedding atomic.Bool
}

// Serve runs a server until Stop. What wrap returns is served in the listener's place.
func (g *Group) Serve(server *http.Server, listener *net.TCPListener, wrap func(net.Listener) net.Listener) {
	handler := server.Handler
	server.ConnState = g.traffic.note
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		g.traffic.begin(r)
		defer g.traffic.end(r)
		if g.shedding.Load() && r.Header.Get("Upgrade") == "" {
			w.Header().Set("Connection", "close") // over HTTP/2, this becomes GOAWAY
		}
		handler.ServeHTTP(w, r)
	})
	e := &entrance{server: server, listener: listener, wrap: wrap, failed: g.Failed}
	g.entrances = append(g.entrances, e)
	e.resume()
}

// Excuse says that a request is a stream that would never end. Stop does not wait for it, and calls end
// at the last moment.
func (g *Group) Excuse(r *http.Request, end func()) { g.traffic.excuse(r, end) }

// Stop returns when the listeners are closed and the requests have ended. A second call does nothing.
func (g *Group) Stop(meanwhile Meanwhile) {
	if g.entrances == nil {
		return
	}
	asked := time.Now()
	if meanwhile != ServedElsewhere {
		g.awaitLull(asked.Add(patience))
	}
	g.shedding.Store(true)
	for _, e := range g.entrances {
		e.pause()
		_ = e.listener.Close()
	}
	g.traffic.endStreams()

	limit := patience
	if meanwhile == Refused {
		limit = lastCall
	}
	await(limit, func() bool { return g.traffic.overdue(asked) })
	g.closeConnections()
	g.entrances = nil
}

// awaitLull serves until it has paused with nothing under way, or until the deadline.
func (g *Group) awaitLull(deadline time.Time) {
	for time.Now().Before(deadline) {
		if await(time.Until(deadline), g.traffic.nothingSlow) && g.tryPause() {
			return
		}
	}
}

func (g *Group) tryPause() bool {
	// To close a connection that is in use would break the request that is on its way, so its client closes it.
	g.shedding.Store(true)
	await(2*instant, g.traffic.nothingKeptAlive)
	if g.traffic.nothingSlow() {
		for _, e := range g.entrances {
			e.pause()
		}
		if await(instant, g.traffic.quiet) {
			return true
		}
		for _, e := range g.entrances {
			e.resume()
		}
	}
	g.shedding.Store(false)
	return false
}

func (g *Group) closeConnections() {
	g.traffic.closeSilent()
	ctx, cancel := context.WithTimeout(context.Background(), instant)
	defer cancel()
	var closing sync.WaitGroup
	for _, e := range g.entrances {
		closing.Go(func() {
			if e.server.Shutdown(ctx) != nil {
				_ = e.server.Close()
			}
		})
	}
	closing.Wait()
	// A request that was cut off still has its outcome to record.
	await(instant, g.traffic.noRequests)
}

// await reports whether something came true in time.
func await(limit time.Duration, done func() bool) bool {
	for start := time.Now(); !done(); time.Sleep(min(time.Millisecond+time.Since(start)/10, instant/10)) {
		if time.Since(start) > limit {
			return false
		}
	}
	return true
}
