package quota

import (
	"context"
	"sync"
)

// committer lets callers share commits: while one group of items is committed, the next collects.
type committer[T any] struct {
	committing sync.Mutex
	mu         sync.Mutex
	open       *group[T]
}

type group[T any] struct {
	items []T
	once  sync.Once
	err   error
}

// join adds to the next group, and returns once that is committed.
func (c *committer[T]) join(ctx context.Context, commit func(context.Context, []T) error, items ...T) error {
	c.mu.Lock()
	if c.open == nil {
		c.open = new(group[T])
	}
	g := c.open
	g.items = append(g.items, items...)
	c.mu.Unlock()

	g.once.Do(func() {
		c.committing.Lock()
		defer c.committing.Unlock()
		c.mu.Lock()
		c.open = nil
		c.mu.Unlock()
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*patience)
		defer cancel()
		g.err = commit(ctx, g.items)
	})
	return g.err
}
