package cluster

import (
	"context"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/retry"
	"github.com/keyward/keyward/internal/store"
)

// Await implements replica.Cluster. It must be called after the version's commit. It cannot fail:
// when the leases cannot be read, all that were committed before that version run out in the end.
func (n *Node) Await(version int64) {
	ctx, cancel := context.WithTimeout(context.Background(), outlast)
	defer cancel()
	behind := func(l store.Lease) bool { return l.NodeID != n.id && l.Applied < version }
	for pause := 200 * time.Microsecond; ; pause = min(pause*3/2, 25*time.Millisecond) {
		if leases, err := n.store.Leases(ctx); err == nil && !slices.ContainsFunc(leases, behind) {
			return
		}
		if !retry.Sleep(ctx, pause) {
			return
		}
	}
}
