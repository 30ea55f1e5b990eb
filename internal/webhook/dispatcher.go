// Package webhook delivers events to the operator's endpoints, by the Standard Webhooks specification.
//
// A change does nothing for it: the record of changes is the outbox. For each webhook that has work, one node at a
// time runs a courier, under a lease. The courier follows the events and queues those that the webhook asks for, in
// the commit that moves its place. A message leaves the queue only after its answer, so whichever node dies it is
// sent at least once. The lease only saves duplicates: every write is safe without it.
//
// Nothing is held while an endpoint is waited for but a goroutine and a socket of that endpoint's own.
package webhook

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/retry"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const (
	// poll is how often a node looks for webhooks that have work.
	poll = 250 * time.Millisecond
	// storeTime gives up on a dead connection.
	storeTime = 30 * time.Second
)

// The reasons for which a webhook is disabled. They are stored.
const (
	Failing = "failing"
	Gone    = "gone"
)

// Options are what a Dispatcher stands on.
type Options struct {
	Store   *store.Store
	Replica *replica.Replica
	Master  secret.MasterKey
	Now     func() time.Time
	Log     *slog.Logger
	// Disable disables a webhook for a reason, unless it has been changed since.
	Disable func(ctx context.Context, h *access.Webhook, reason string) error
}

// Dispatcher is one node's part in the delivering.
type Dispatcher struct {
	Options
	// Delivered and Failed count this node's attempts, and Abandoned the messages that it has given up.
	Delivered, Failed, Abandoned atomic.Int64

	transport *http.Transport
	// All couriers together use one connection for reading and one for writing, so that a change or a list waits
	// for one short statement or transaction at most.
	reading, writing sync.Mutex
}

// New returns a Dispatcher that can send tests. Run sends the rest.
func New(options Options) *Dispatcher {
	return &Dispatcher{Options: options, transport: newTransport()}
}

func (d *Dispatcher) now() access.Time { return access.At(d.Now()) }

// Run delivers until the context ends. holder tells this node from the others.
func (d *Dispatcher) Run(ctx context.Context, holder string) {
	defer d.transport.CloseIdleConnections()
	var couriers sync.WaitGroup
	defer couriers.Wait()
	var running sync.Map
	var failing atomic.Bool
	report := func(err error) {
		if err != nil && !failing.Swap(true) && ctx.Err() == nil {
			d.Log.Error("could not work on the queue of webhooks", "error", err)
		}
	}
	for retry.Sleep(ctx, poll) {
		if !slices.ContainsFunc(d.Replica.Peek().Webhooks(), func(h *access.Webhook) bool { return h.Enabled }) {
			continue
		}
		var ids []string
		report(d.read(ctx, func(ctx context.Context) (err error) {
			ids, err = d.Store.WebhooksWithWork(ctx, holder, d.now())
			return err
		}))
		for _, id := range ids {
			if _, busy := running.LoadOrStore(id, true); busy {
				continue
			}
			couriers.Go(func() {
				defer running.Delete(id)
				err := newCourier(d, id, holder).run(ctx)
				if report(err); err == nil {
					failing.Store(false)
				}
			})
		}
	}
}

func (d *Dispatcher) read(ctx context.Context, fn func(context.Context) error) error {
	d.reading.Lock()
	defer d.reading.Unlock()
	ctx, cancel := context.WithTimeout(ctx, storeTime)
	defer cancel()
	return fn(ctx)
}

func (d *Dispatcher) write(ctx context.Context, id string, fn func(context.Context, *store.Dispatch) error) error {
	d.writing.Lock()
	defer d.writing.Unlock()
	ctx, cancel := context.WithTimeout(ctx, storeTime)
	defer cancel()
	return d.Store.Dispatch(ctx, id, func(tx *store.Dispatch) error { return fn(ctx, tx) })
}

// enabled finds a webhook as it is now, or returns nil if nothing is to be sent to it.
func (d *Dispatcher) enabled(id string) (h *access.Webhook, err error) {
	err = d.Replica.Read(func(state *access.State) { h = state.Webhook(id) })
	if h == nil || !h.Enabled {
		return nil, err
	}
	return h, nil
}

// Test sends a message that stands for no event, once, and logs the attempt.
func (d *Dispatcher) Test(ctx context.Context, h *access.Webhook, by access.Caller) (*store.AttemptRow, error) {
	now := d.now()
	m := messageOf(&store.ChangeRow{
		ID: int64(audit.FirstEventAt(now)), At: now, Action: access.EventTest, ObjectID: h.ID,
		Actor: by.Name(), RequestID: by.RequestID,
	})
	m.id = secret.NewID("msg_test")
	a := d.send(ctx, h, m).AttemptRow
	return &a, d.write(ctx, h.ID, func(ctx context.Context, tx *store.Dispatch) error {
		if a.Error == "" {
			tx.FailingSince, tx.LastSuccessAt = 0, a.At
		}
		return tx.Log(ctx, []store.AttemptRow{a})
	})
}
