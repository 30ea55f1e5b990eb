package ratelimit

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// Share is for a node that cannot count with the others: it allows an equal part of each limit,
// rounded down, and at least one request.
type Share struct {
	Memory
	// Nodes is how many nodes there are.
	Nodes func() int
}

// Take implements Limiter.
func (s *Share) Take(ctx context.Context, buckets []Bucket, now access.Time) Result {
	parts := slices.Clone(buckets)
	for i := range parts {
		parts[i].Limit = max(parts[i].Limit/int64(s.Nodes()), 1)
	}
	return s.Memory.Take(ctx, parts, now)
}
