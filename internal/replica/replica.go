// Package replica holds in memory everything that a verdict needs, and keeps it level with the
// store by following the change log.
package replica

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// writeTimeout bounds a change, from asking for its turn to its commit.
const writeTimeout = 30 * time.Second

// ErrBehind means that the store may hold a change that the replica lacks.
var ErrBehind = problem.New(problem.Unavailable, "unavailable",
	"this node cannot be sure that it has every change, because the database is out of reach; try again shortly")

// Replica is a copy of the state, not a cache: there is no miss and no query behind a read.
type Replica struct {
	store *store.Store
	// turn is held by whoever is moving the replica on. The holder may read state without mu.
	turn chan struct{}

	mu       sync.RWMutex
	state    *access.State
	position store.Position
	// doubtful is set from a commit of unknown outcome until the store has been read again.
	doubtful bool
}

// Load reads the whole state.
func Load(ctx context.Context, s *store.Store) (*Replica, error) {
	r := &Replica{store: s, turn: make(chan struct{}, 1)}
	err := s.Snapshot(ctx, func(snapshot store.Reader) (err error) {
		r.state, r.position, err = snapshot.Load(ctx)
		return err
	})
	return r, err
}

// Read calls fn with the present state, which fn must not keep. fn must not block.
func (r *Replica) Read(fn func(*access.State)) error {
	r.mu.RLock()
	defer r.mu.RUnlock()
	if r.doubtful {
		return ErrBehind
	}
	fn(r.state)
	return nil
}

// Write runs fn in a transaction of the store, with the state as it is at the start of that
// transaction. When Write returns nil, the change is committed and every later Read sees it.
func (r *Replica) Write(ctx context.Context, fn func(context.Context, *store.Tx, *access.State) error) error {
	// A caller who hangs up must not leave a commit half known.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	if err := r.takeTurn(ctx); err != nil {
		return err
	}
	defer r.endTurn()

	var delta *store.Delta
	err := r.store.Write(ctx, func(tx *store.Tx) error {
		if err := r.follow(ctx, tx.Reader); err != nil {
			return err
		}
		if err := fn(ctx, tx, r.state); err != nil {
			return err
		}
		// Read before the commit, so that nothing can fail between it and the change being in force.
		own, err := tx.Since(ctx, r.position)
		if err == nil {
			delta = &own
		}
		return err
	})
	switch {
	case err == nil:
		r.apply(*delta)
	case delta != nil:
		r.mu.Lock()
		r.doubtful = true
		r.mu.Unlock()
		err = errors.Join(err, r.settle(ctx))
	}
	return err
}

// CatchUp applies whatever the store has that the replica lacks.
func (r *Replica) CatchUp(ctx context.Context) error {
	if err := r.takeTurn(ctx); err != nil {
		return err
	}
	defer r.endTurn()
	if r.doubtful {
		return r.settle(ctx)
	}
	if head, err := r.store.Head(ctx); err != nil || head == r.position {
		return err
	}
	return r.store.Snapshot(ctx, func(snapshot store.Reader) error { return r.follow(ctx, snapshot) })
}

// settle ends a doubt. It takes the store's lock, which a commit still under way would hold.
func (r *Replica) settle(ctx context.Context) error {
	return r.store.Write(ctx, func(tx *store.Tx) error { return r.follow(ctx, tx.Reader) })
}

func (r *Replica) follow(ctx context.Context, from store.Reader) error {
	delta, err := from.Since(ctx, r.position)
	if errors.Is(err, store.ErrLogBroken) {
		return r.reload(ctx, from)
	}
	if err == nil {
		r.apply(delta)
	}
	return err
}

func (r *Replica) reload(ctx context.Context, from store.Reader) error {
	state, position, err := from.Load(ctx)
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.state, r.position, r.doubtful = state, position, false
	return nil
}

func (r *Replica) apply(delta store.Delta) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, ref := range delta.Removed {
		r.state.Remove(ref)
	}
	for _, object := range delta.Objects {
		r.state.Put(object)
	}
	r.position, r.doubtful = delta.To, false
}

func (r *Replica) takeTurn(ctx context.Context) error {
	select {
	case r.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Replica) endTurn() { <-r.turn }
