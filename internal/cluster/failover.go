package cluster

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/retry"
)

// searchTimeout bounds one search for the primary, so that a silent host does not hide a promotion for long.
const searchTimeout = 2 * time.Second

// watchPrimary looks for another primary whenever the lease is overdue. A renewal cannot do that itself: it may
// be waiting for a server that has gone silent, or behind a change that is.
func (n *Node) watchPrimary(ctx context.Context) {
	for address := n.store.PrimaryAddress(); retry.Sleep(ctx, renewEvery/2); {
		if time.Until(*n.until.Load()) < lease/2 && !n.shutOut.Load() {
			brief, cancel := context.WithTimeout(ctx, searchTimeout)
			_ = n.store.FindPrimary(brief) // renewals report a database that is away
			cancel()
		}
		if now := n.store.PrimaryAddress(); now != address {
			n.log.Warn("PostgreSQL's primary is now at another address", "from", address, "to", now)
			address = now
		}
	}
}
