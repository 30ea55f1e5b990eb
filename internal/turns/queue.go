// Package turns shares something fairly among tenants: the store's write lock, or the processor.
//
// Those who wait are served by organization, each in turn, and within one by caller. So a tenant with many
// clients waits for itself, and a leaked key does not stand between its own admin and a revoke.
package turns

import (
	"context"
	"sync"
)

// Ticket says on whose account a turn is taken.
type Ticket struct {
	// Group is an organization, or whatever else shares one turn in each round.
	Group, Caller string
	// Urgent tickets go before the others, but not twice running: any tenant can make them without end.
	Urgent bool
}

// Queue hands out turns. The zero value gives one at a time.
type Queue struct {
	// Size is how many turns may be under way at once.
	Size int

	mu               sync.Mutex
	taken            int
	urgent, ordinary ring
	lastWasUrgent    bool
}

// waiter is closed when its turn has come.
type waiter struct {
	granted chan struct{}
	// gone is true when it has stopped waiting.
	gone bool
}

// Take waits for a turn, which must be ended with End.
func (q *Queue) Take(ctx context.Context, t Ticket) error {
	q.mu.Lock()
	if q.taken < max(q.Size, 1) {
		q.taken++
		q.lastWasUrgent = t.Urgent
		q.mu.Unlock()
		return nil
	}
	w := &waiter{granted: make(chan struct{})}
	if t.Urgent {
		q.urgent.push(w, t.Group, t.Caller)
	} else {
		q.ordinary.push(w, t.Group, t.Caller)
	}
	q.mu.Unlock()

	select {
	case <-w.granted:
		return nil
	case <-ctx.Done():
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	select {
	case <-w.granted:
		return nil
	default:
		w.gone = true
		return ctx.Err()
	}
}

// End passes a turn on.
func (q *Queue) End() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for !q.urgent.empty() || !q.ordinary.empty() {
		urgent := q.ordinary.empty() || !q.urgent.empty() && !q.lastWasUrgent
		next := &q.ordinary
		if urgent {
			next = &q.urgent
		}
		if w := next.pop(); !w.gone {
			q.lastWasUrgent = urgent
			close(w.granted)
			return
		}
	}
	q.taken--
}

// Contended reports whether anyone is waiting.
func (q *Queue) Contended() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return !q.urgent.empty() || !q.ordinary.empty()
}

// ring serves the rings inside it in turn. One with none inside serves its waiters in order.
type ring struct {
	waiters []*waiter
	inner   map[string]*ring
	order   []string
	// served is true when the first in order has had its turn. It goes to the back only when the next is
	// due, so that whoever comes meanwhile is ahead of it.
	served bool
}

func (r *ring) empty() bool { return len(r.waiters) == 0 && len(r.order) == 0 }

func (r *ring) push(w *waiter, path ...string) {
	if len(path) == 0 {
		r.waiters = append(r.waiters, w)
		return
	}
	if r.inner == nil {
		r.inner = map[string]*ring{}
	}
	if r.inner[path[0]] == nil {
		r.inner[path[0]] = new(ring)
		r.order = append(r.order, path[0])
	}
	r.inner[path[0]].push(w, path[1:]...)
}

func (r *ring) pop() *waiter {
	if len(r.waiters) > 0 {
		w := r.waiters[0]
		r.waiters = r.waiters[1:]
		return w
	}
	if r.served {
		r.order = append(r.order[1:], r.order[0])
	}
	name := r.order[0]
	w := r.inner[name].pop()
	r.served = !r.inner[name].empty()
	if !r.served {
		delete(r.inner, name)
		r.order = r.order[1:]
	}
	return w
}
