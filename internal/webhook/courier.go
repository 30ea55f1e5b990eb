package webhook

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/retry"
	"github.com/keyward/keyward/internal/store"
)

const (
	// atOnce is how many messages of each lane are on their way to a webhook. perRound is how many may wait in it.
	atOnce, perRound = 8, 128
	// queuedPerRound is the most events that one round looks at, of new ones and again of a replay.
	queuedPerRound = 250
	// pace is the time between two rounds, each of which is one short transaction at most.
	pace = 100 * time.Millisecond
	// lease is how long a webhook stays with a node that has died.
	lease = 5 * time.Second
	// stopGrace is how long a node that is stopping waits for answers.
	stopGrace = 2 * time.Second
)

// A courier serves one webhook for as long as that has work. In each round it stores the answers that have come,
// queues new events, and hands the messages that are due to its senders.
type courier struct {
	*Dispatcher
	id, holder string
	heldAt     time.Time
	// New events have a lane to themselves, so that neither retries nor a replay hold them up.
	fresh, again chan store.QueuedMessage
	// out has the messages that are in a lane, being sent, or among the results.
	out map[audit.EventID]bool

	mu      sync.Mutex
	results []result
}

func newCourier(d *Dispatcher, id, holder string) *courier {
	return &courier{
		Dispatcher: d, id: id, holder: holder, out: map[audit.EventID]bool{},
		fresh: make(chan store.QueuedMessage, perRound), again: make(chan store.QueuedMessage, perRound),
	}
}

func (c *courier) run(node context.Context) (err error) {
	taking, stop := context.WithCancel(node)
	defer stop()
	sending, abandon := retry.WithGrace(taking, stopGrace)
	defer abandon()
	var senders sync.WaitGroup
	for range atOnce {
		senders.Go(func() { c.sendAll(taking, sending, c.fresh) })
		senders.Go(func() { c.sendAll(taking, sending, c.again) })
	}
	finishing, finish := retry.WithGrace(node, 2*stopGrace)
	defer finish()
	for more := true; more; more = more && retry.Sleep(node, pace) {
		more, err = c.round(finishing)
	}
	stop()
	senders.Wait()

	last := c.takeResults()
	if len(last) == 0 && c.heldAt.IsZero() {
		return err
	}
	// Giving the lease up lets any node do the next work at once, also when this one has stopped by then.
	return cmp.Or(err, c.write(finishing, c.id, func(ctx context.Context, tx *store.Dispatch) error {
		if _, err := tx.Hold(ctx, c.holder, 0); err != nil {
			return err
		}
		return c.settle(ctx, tx, last)
	}))
}

// round reports whether another should follow.
func (c *courier) round(ctx context.Context) (more bool, err error) {
	found, err := c.look(ctx)
	if err != nil {
		return false, err
	}
	// Only now, so that the webhook is no older than the events that it is asked about.
	h, err := c.enabled(c.id)
	if h == nil {
		return false, err
	}
	results := c.takeResults()
	if len(results) > 0 || found.moves() || time.Since(c.heldAt) > lease/4 {
		var held bool
		var reason string
		began := time.Now()
		err := c.write(ctx, c.id, func(ctx context.Context, tx *store.Dispatch) (err error) {
			if held, err = tx.Hold(ctx, c.holder, lease); err != nil {
				return err
			}
			if err := c.settle(ctx, tx, results); err != nil {
				return err
			}
			reason = reasonToDisable(h, tx.Feed, results, c.now())
			return found.queue(ctx, tx, h, c.now())
		})
		if err == nil && reason != "" {
			return false, c.Disable(ctx, h, reason)
		}
		if err != nil || !held {
			return false, err
		}
		c.heldAt = began
	}
	for _, r := range results {
		delete(c.out, r.EventID)
	}
	err = c.handOut(ctx)
	return err == nil && (len(c.out) > 0 || found.moves()), err
}

// sighting is the events that lie ahead of a feed.
type sighting struct {
	from            store.Feed
	fresh, replayed []store.EventName
	// These are the feed's places once the events are queued.
	queuedTo, replayAfter audit.EventID
}

func (c *courier) look(ctx context.Context) (s sighting, err error) {
	err = c.read(ctx, func(ctx context.Context) error {
		if s.from, err = c.Store.Feed(ctx, c.id); err != nil || s.from.WebhookID == "" {
			return err
		}
		last, err := c.Store.LastEvent(ctx)
		if err != nil {
			return err
		}
		if s.fresh, s.queuedTo, err = c.Store.Events(ctx, s.from.QueuedTo, last, queuedPerRound); err != nil {
			return err
		}
		s.replayed, s.replayAfter, err = c.Store.Events(ctx, s.from.ReplayAfter, s.from.ReplayTo, queuedPerRound)
		return err
	})
	return s, err
}

func (s *sighting) moves() bool { return s.queuedTo != s.from.QueuedTo || s.from.Replaying() }

// queue leaves alone a place that another node, or a change, has moved meanwhile.
func (s *sighting) queue(ctx context.Context, tx *store.Dispatch, h *access.Webhook, now access.Time) error {
	put := func(events []store.EventName, dueAt access.Time) error {
		var messages []store.QueuedMessage
		for _, e := range events {
			if h.Asks(e.Type) {
				messages = append(messages, store.QueuedMessage{EventID: e.ID, DueAt: dueAt})
			}
		}
		return tx.Put(ctx, messages)
	}
	if tx.QueuedTo == s.from.QueuedTo {
		tx.QueuedTo = s.queuedTo
		if err := put(s.fresh, 0); err != nil {
			return err
		}
	}
	if tx.ReplayAfter != s.from.ReplayAfter {
		return nil
	}
	tx.ReplayAfter = s.replayAfter
	return put(s.replayed, now)
}

// handOut fills the lanes.
func (c *courier) handOut(ctx context.Context) error {
	fill := func(lane chan store.QueuedMessage, from, to access.Time) error {
		if len(lane) > perRound/2 {
			return nil
		}
		return c.read(ctx, func(ctx context.Context) error {
			due, err := c.Store.MessagesDue(ctx, c.id, from, to, perRound)
			for _, m := range due {
				if err == nil && !c.out[m.EventID] && len(lane) < cap(lane) {
					c.out[m.EventID] = true
					lane <- m
				}
			}
			return err
		})
	}
	return cmp.Or(fill(c.fresh, 0, 0), fill(c.again, 1, c.now()))
}

func (c *courier) sendAll(taking, sending context.Context, lane <-chan store.QueuedMessage) {
	for taking.Err() == nil {
		select {
		case <-taking.Done():
		case m := <-lane:
			r := c.attempt(sending, m)
			c.mu.Lock()
			c.results = append(c.results, r)
			c.mu.Unlock()
		}
	}
}

func (c *courier) takeResults() (results []result) {
	c.mu.Lock()
	defer c.mu.Unlock()
	results, c.results = c.results, nil
	return results
}
