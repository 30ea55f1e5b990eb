package ratelimit

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// sharePrefix sets a node's own part of a long limit apart from the count of all nodes.
const sharePrefix = "share:"

// Share is for a node that cannot count with the others: it allows an equal part of each limit,
// rounded down, and at least one request unless the limit is 0. A long limit is also held against what all
// nodes, past and present, had counted at the last Load.
type Share struct {
	Memory
	// Nodes is how many nodes there are.
	Nodes func() int
}

// Take implements Limiter.
func (s *Share) Take(_ context.Context, buckets []Bucket, now access.Time) Result {
	all := slices.Clone(buckets)
	for i, whole := range buckets {
		all[i].Limit = max(whole.Limit/int64(s.Nodes()), min(whole.Limit, 1))
		if whole.long() {
			all[i].ID = sharePrefix + whole.ID
			all = append(all, whole)
		}
	}
	return s.take(all, len(buckets), now)
}

// Clear implements Limiter.
func (s *Share) Clear(ctx context.Context, id string) {
	s.Memory.Clear(ctx, sharePrefix+id)
	s.Memory.Clear(ctx, id)
}
