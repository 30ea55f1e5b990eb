package cluster

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/store"
)

// silentAfter is how long a lease goes unrenewed before the log says so: three renewals have been missed.
const silentAfter = 4 * renewEvery

// sighting is when a node's present lease was first read.
type sighting struct {
	since  time.Time
	warned bool
}

// expireOthers strikes off the nodes whose lease has gone unrenewed for its whole length, so that
// writers stop waiting for them.
func (n *Node) expireOthers(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	asked := time.Now()
	leases, err := n.store.Leases(ctx)
	if err != nil {
		return err
	}
	n.size.Store(int64(max(len(leases), 1)))
	seen := map[store.Lease]sighting{}
	for _, l := range leases {
		l.Applied = 0 // an acknowledgement renews nothing
		last, known := n.seen[l]
		if !known {
			last.since = time.Now()
		}
		silence := asked.Sub(last.since)
		if silence > silentAfter && !last.warned {
			last.warned = true
			n.log.Warn("a node has stopped renewing its lease; changes wait for it until that has run out",
				"node", l.NodeID)
		}
		if silence > outlast {
			if err := n.store.Expire(ctx, l); err != nil {
				return err
			}
		}
		seen[l] = last
	}
	n.seen = seen
	return nil
}
