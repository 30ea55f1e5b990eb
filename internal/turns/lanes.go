package turns

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// A turn longer than brief is followed by a rest, of at most longestRest, if others of its lane are waiting.
	brief       = time.Millisecond
	longestRest = 50 * time.Millisecond
)

// Lanes keeps each tenant to a share of something, however many clients it has. One Lanes is used either with
// Take or with Run. The zero value is ready to use.
type Lanes struct {
	mu    sync.Mutex
	lanes map[Ticket]*lane
}

type lane struct {
	Queue
	// users counts the turns that are under way or awaited.
	users int
	// sending counts the answers that are waiting for their clients.
	sending atomic.Int64
}

// Turn is a request's place in its lane. A nil Turn holds nobody up.
type Turn struct {
	lanes  *Lanes
	ticket Ticket

	// mu is for work that goes on in the background with the request's context.
	mu sync.Mutex
	// lane is nil while the turn is paused.
	lane  *lane
	begun time.Time
}

// Run shares something scarce, such as a pool of connections: a tenant's calls run one after another.
// If fn may resume a Turn, the caller must pause its own first, or two calls can wait for each other.
func (l *Lanes) Run(ctx context.Context, group string, fn func() error) error {
	ticket := Ticket{Group: group}
	lane := l.join(ticket, 1)
	defer l.leave(ticket)
	if err := lane.Take(ctx, ticket); err != nil {
		return err
	}
	defer lane.End()
	return fn()
}

// Take shares the processor. A tenant has one lane for what is urgent and one for the rest, each as wide as half
// of the cores. The turn must be ended with Pause.
func (l *Lanes) Take(ctx context.Context, t Ticket) (*Turn, error) {
	turn := &Turn{lanes: l, ticket: t}
	return turn, turn.Resume(ctx)
}

// Resume waits for the turn to come round again.
func (t *Turn) Resume(ctx context.Context) error {
	if t == nil {
		return nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lane != nil {
		return nil
	}
	lane := t.lanes.join(t.ticket, laneWidth())
	if err := lane.Take(ctx, t.ticket); err != nil {
		t.lanes.leave(t.ticket)
		return err
	}
	t.lane, t.begun = lane, time.Now()
	return nil
}

// Pause lets the next request of the lane begin. Call it before waiting for anything but a query.
func (t *Turn) Pause() {
	if t == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lane == nil {
		return
	}
	lane, took := t.lane, time.Since(t.begun)
	t.lane = nil
	end := func() {
		lane.End()
		t.lanes.leave(t.ticket)
	}
	// Go looks for new requests only when a core falls idle, or every 10 ms. So a busy lane must leave gaps.
	if took > brief && lane.Contended() {
		time.AfterFunc(min(took, longestRest), end)
		return
	}
	end()
}

// Send pauses the turn, and runs send with the number of the lane's answers that are being sent, this one included.
func (t *Turn) Send(send func(atOnce int)) {
	lane := t.lanes.join(t.ticket, laneWidth())
	defer t.lanes.leave(t.ticket)
	defer lane.sending.Add(-1)
	t.Pause()
	send(int(lane.sending.Add(1)))
}

func laneWidth() int { return runtime.GOMAXPROCS(0) / 2 }

func laneOf(t Ticket) Ticket { return Ticket{Group: t.Group, Urgent: t.Urgent} }

func (l *Lanes) join(t Ticket, size int) *lane {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.lanes == nil {
		l.lanes = map[Ticket]*lane{}
	}
	found := l.lanes[laneOf(t)]
	if found == nil {
		found = &lane{Queue: Queue{Size: size}}
		l.lanes[laneOf(t)] = found
	}
	found.users++
	return found
}

func (l *Lanes) leave(t Ticket) {
	l.mu.Lock()
	defer l.mu.Unlock()
	left := l.lanes[laneOf(t)]
	left.users--
	if left.users == 0 {
		delete(l.lanes, laneOf(t))
	}
}

type turnKey struct{}

// With returns a context that carries a turn, so that whatever is about to wait can pause it.
func With(ctx context.Context, t *Turn) context.Context { return context.WithValue(ctx, turnKey{}, t) }

// Of is the turn that a context carries, or nil.
func Of(ctx context.Context) *Turn {
	t, _ := ctx.Value(turnKey{}).(*Turn)
	return t
}
