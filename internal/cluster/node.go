// Package cluster keeps "revoked means revoked" true across nodes that share PostgreSQL.
//
// A node gives verdicts only while it holds a lease. It commits the lease, then catches up with the
// change log, and only then relies on the lease, counted from before it asked. A writer commits,
// then waits until each live node has applied the change, or for one whole lease. So a lease that
// was committed after a change comes with that change, and one from before it has either
// acknowledged it or run out. No clock is compared with another machine's.
package cluster

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/store"
)

const (
	// lease must be the same on every node, so no release may lengthen it.
	lease = 3 * time.Second
	// outlast is how long another's lease is waited for: a little more, since clocks run at different rates.
	outlast    = lease + lease/30
	renewEvery = 500 * time.Millisecond
	// followTimeout allows for reloading millions of keys.
	followTimeout = 2 * time.Minute
)

// Node is this process's membership of the cluster.
type Node struct {
	store    *store.Store
	replica  *replica.Replica
	log      *slog.Logger
	staleFor time.Duration
	id       string

	slot, size atomic.Int64
	// until is the end of the lease.
	until atomic.Pointer[time.Time]
	// seen is when each other node's present lease was first read.
	seen map[store.Lease]time.Time

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Join takes a lease, and keeps the replica level with the store until Leave is called. For staleFor
// after losing its lease, the node goes on giving verdicts that may be out of date.
func Join(
	ctx context.Context, s *store.Store, r *replica.Replica, staleFor time.Duration, log *slog.Logger,
) (*Node, error) {
	n := &Node{store: s, replica: r, log: log, staleFor: staleFor, id: store.NewNodeID()}
	n.until.Store(new(time.Time))
	n.size.Store(1)
	if err := n.renew(ctx); err != nil {
		return nil, err
	}
	r.Cluster = n

	ctx, n.stop = context.WithCancel(context.WithoutCancel(ctx))
	changed := make(chan struct{}, 1)
	n.running.Go(func() { n.listen(ctx, changed) })
	n.running.Go(func() { n.run(ctx, changed) })
	return n, nil
}

// Leave gives the lease back, so that no writer waits for it.
func (n *Node) Leave() error {
	n.stop()
	n.running.Wait()
	n.until.Store(new(time.Time))
	ctx, cancel := context.WithTimeout(context.Background(), lease)
	defer cancel()
	if err := n.store.Leave(ctx, n.id); err != nil {
		n.log.Warn("the lease could not be given back, and will run out", "error", err)
	}
	return nil
}

// Slot tells this node's audit rows from those of the others.
func (n *Node) Slot() int { return int(n.slot.Load()) }

// Size is the number of live nodes when the database was last reached.
func (n *Node) Size() int { return int(n.size.Load()) }

// Trusted implements replica.Cluster.
func (n *Node) Trusted() bool { return before(n.until.Load().Add(n.staleFor)) }

// Leased reports whether the node holds its lease. One that is Trusted without it may be out of date.
func (n *Node) Leased() bool { return before(*n.until.Load()) }

// before asks the wall clock too, since the monotonic one stands still while a machine is suspended.
func before(t time.Time) bool {
	now := time.Now()
	return now.Before(t) && now.Round(0).Before(t.Round(0))
}

func (n *Node) listen(ctx context.Context, changed chan<- struct{}) {
	for ctx.Err() == nil {
		// Renewals make up for whatever is missed here, and report a database that is away.
		_ = n.store.Listen(ctx, func() {
			select {
			case changed <- struct{}{}:
			default:
			}
		})
		select {
		case <-ctx.Done():
		case <-time.After(renewEvery):
		}
	}
}

func (n *Node) run(ctx context.Context, changed <-chan struct{}) {
	tick := time.NewTicker(renewEvery)
	defer tick.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-changed:
			_ = n.follow(ctx, time.Time{}) // the next renewal tries again
		case <-tick.C:
			err := n.renew(ctx)
			if err != nil && !failing && ctx.Err() == nil {
				n.log.Error("the lease cannot be renewed; this node answers 503 once it has run out",
					"stale_for", n.staleFor, "error", err)
			} else if err == nil && failing {
				n.log.Info("the lease is being renewed again")
			}
			failing = err != nil
		}
	}
}

func (n *Node) renew(ctx context.Context) error {
	asked := time.Now()
	brief, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	known, err := n.store.Renew(brief, n.id)
	if err == nil && !known {
		var slot int
		if slot, err = n.store.Join(ctx, n.id); err == nil {
			n.slot.Store(int64(slot))
		}
	}
	if err != nil {
		return err
	}
	if err := n.follow(ctx, asked.Add(lease)); err != nil {
		return err
	}
	return n.expireOthers(ctx)
}

// follow catches up, relies on a lease that was committed before it began, if any, and says how far it got.
func (n *Node) follow(ctx context.Context, leaseEnd time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, followTimeout)
	defer cancel()
	version, err := n.replica.CatchUp(ctx)
	if err != nil {
		return err
	}
	if !leaseEnd.IsZero() {
		n.until.Store(&leaseEnd)
	}
	brief, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	return n.store.Acknowledge(brief, n.id, version)
}

// expireOthers strikes off the nodes whose lease has gone unrenewed for its whole length, so that
// writers stop waiting for them.
func (n *Node) expireOthers(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	leases, err := n.store.Leases(ctx)
	if err != nil {
		return err
	}
	n.size.Store(int64(max(len(leases), 1)))
	seen := map[store.Lease]time.Time{}
	for _, l := range leases {
		l.Applied = 0 // an acknowledgement renews nothing
		if since, ok := n.seen[l]; !ok {
			seen[l] = time.Now()
		} else if seen[l] = since; time.Since(since) > outlast {
			if err := n.store.Expire(ctx, l); err != nil {
				return err
			}
		}
	}
	n.seen = seen
	return nil
}
