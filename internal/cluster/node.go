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
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/retry"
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
	// shutOut is set while the store is closed to this release. Not even staleFor allows a verdict then.
	shutOut atomic.Bool
	// format is the newest that the log has named.
	format int
	seen   map[store.Lease]sighting

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Options is what a Node is built from.
type Options struct {
	// Place is where the node runs, such as its host and port.
	Place string
	// StaleFor is how long after losing its lease the node goes on giving verdicts that may be out of date.
	StaleFor time.Duration
	Log      *slog.Logger
}

// Join takes a lease, and keeps the replica level with the store until Leave is called.
func Join(ctx context.Context, s *store.Store, r *replica.Replica, o Options) (*Node, error) {
	n := &Node{store: s, replica: r, log: o.Log, staleFor: o.StaleFor, id: store.NewNodeID(o.Place)}
	n.until.Store(new(time.Time))
	n.size.Store(1)
	if err := n.renew(ctx); err != nil {
		return nil, err
	}
	r.Cluster = n
	n.log.Info("joined the cluster", "node", n.id, "primary", s.PrimaryAddress())

	ctx, n.stop = context.WithCancel(context.WithoutCancel(ctx))
	changed := make(chan struct{}, 1)
	n.running.Go(func() { n.listen(ctx, changed) })
	n.running.Go(func() { n.run(ctx, changed) })
	n.running.Go(func() { n.watchPrimary(ctx) })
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

// ID names the node among the others.
func (n *Node) ID() string { return n.id }

// Slot tells this node's audit rows from those of the others.
func (n *Node) Slot() int { return int(n.slot.Load()) }

// Size is the number of live nodes when the database was last reached.
func (n *Node) Size() int { return int(n.size.Load()) }

// Trusted implements replica.Cluster.
func (n *Node) Trusted() bool { return !n.shutOut.Load() && before(n.until.Load().Add(n.staleFor)) }

// Leased reports whether the node holds its lease. One that is Trusted without it may be out of date.
func (n *Node) Leased() bool { return !n.shutOut.Load() && before(*n.until.Load()) }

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
		retry.Sleep(ctx, renewEvery)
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
			n.noteClosing(ctx, n.follow(ctx, time.Time{})) // after any other failure, the next renewal tries again
		case <-tick.C:
			err := n.renew(ctx)
			if err != nil {
				n.seen = nil // the others may have had no chance to renew either
			}
			n.noteClosing(ctx, err)
			if err != nil && !failing && ctx.Err() == nil && !n.shutOut.Load() {
				n.log.Error("the lease cannot be renewed; this node answers 503 once it has run out",
					"stale_for", n.staleFor, "error", err)
			} else if err == nil && failing {
				n.log.Info("the lease is being renewed again")
			}
			failing = err != nil
		}
	}
}

// noteClosing stops the node's verdicts if an error says that the store has been closed to this release.
func (n *Node) noteClosing(ctx context.Context, err error) {
	if !errors.Is(err, store.ErrClosedToThis) || n.shutOut.Swap(true) {
		return
	}
	n.log.Error("this node answers 503 from now on", "error", err)
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	_ = n.store.Leave(ctx, n.id) // otherwise the lease runs out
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

// follow catches up, says how far it got, and relies on a lease that was committed before it began, if any.
// The format is read last, so no lease is relied on with a change that this release may have misread.
func (n *Node) follow(ctx context.Context, leaseEnd time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, followTimeout)
	defer cancel()
	version, err := n.replica.CatchUp(ctx)
	if err != nil {
		return err
	}
	brief, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	formats, err := n.store.Acknowledge(brief, n.id, version)
	if err != nil {
		return err
	}
	if formats.Newer() && formats.Stored != n.format {
		n.format = formats.Stored
		n.log.Warn("a newer Keyward has migrated the database; this node may go on, and should be upgraded",
			"format", formats.Stored)
	}
	if !leaseEnd.IsZero() {
		n.until.Store(&leaseEnd)
		n.shutOut.Store(false)
	}
	return nil
}
