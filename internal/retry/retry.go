// Package retry paces work that has failed and is tried again.
package retry

import (
	"context"
	"time"
)

// Backoff is a wait that doubles with each failure, from First up to Longest.
type Backoff struct{ First, Longest time.Duration }

// After is the wait that follows some failures, of which there is at least one.
func (b Backoff) After(failures int) time.Duration {
	wait := b.First
	for ; failures > 1 && wait < b.Longest; failures-- {
		wait *= 2
	}
	return min(wait, b.Longest)
}

// Sleep returns false if the context ends first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// WithGrace returns a context that ends a while after another does, for finishing what has been begun.
func WithGrace(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	finishing, finish := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, finish) })
	return finishing, func() {
		stop()
		finish()
	}
}
