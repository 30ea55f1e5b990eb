// Package replica holds in memory everything that a verdict needs, and keeps it level with the
// store by following the change log.
package replica

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
	"github.com/keyward/keyward/internal/turns"
)

const (
	// writeTimeout bounds a change, from asking for its turn to its commit.
	writeTimeout = 30 * time.Second
	// headTimeout gives up on a dead connection. A reload, which may follow, can rightly take far longer.
	headTimeout = 3 * time.Second
)

// ErrBehind means that the store may hold a change that the replica lacks.
var ErrBehind = problem.New(problem.Unavailable, "unavailable",
	"this node cannot be sure that it has every change, because the database is out of reach; try again shortly")

// ErrNoTurn means that other changes kept the store busy for as long as this one could wait.
var ErrNoTurn = errors.New("the change waited too long for its turn")

// Work is the work of one transaction. It is given the state as it is when the transaction begins.
type Work = func(context.Context, *store.Tx, *access.State) error

// Cluster is the other nodes, as far as one replica depends on them.
type Cluster interface {
	// Trusted reports whether no writer can have answered a change that this replica lacks.
	Trusted() bool
	// Await returns once every node has a version in force, or gives no verdicts.
	Await(version int64)
}

// Replica is a copy of the state, not a cache: there is no miss and no query behind a read.
type Replica struct {
	// Cluster is nil on SQLite. It is set before the replica is shared.
	Cluster Cluster

	store *store.Store
	// writing lets one of this node's changes at a time ask for the store's lock.
	writing turns.Queue
	// moving is held by whoever is moving the replica on. It is
	// never held while waiting for the store's lock, so a lease is not kept waiting for another node.
	moving turns.Queue

	held atomic.Pointer[copyOf]
}

// copyOf is a state, and how far it has followed the change log.
type copyOf struct {
	state    *access.State
	position store.Position
	// doubtful is set from a commit of unknown outcome until the store has been read again.
	doubtful bool
}

// Load reads the whole state.
func Load(ctx context.Context, s *store.Store) (*Replica, error) {
	r := &Replica{store: s}
	return r, s.Snapshot(ctx, func(snapshot store.Reader) error { return r.reload(ctx, snapshot) })
}

// Read calls fn with the present state, which goes on changing. No lock is held meanwhile.
func (r *Replica) Read(fn func(*access.State)) error {
	// In a cluster a change in doubt is like any other node's: it was not answered, and the lease covers it.
	if r.Cluster == nil && r.held.Load().doubtful || r.Cluster != nil && !r.Cluster.Trusted() {
		return ErrBehind
	}
	fn(r.held.Load().state)
	return nil
}

// Peek is the state, whether or not it can be trusted. Nothing may be allowed by it.
func (r *Replica) Peek() *access.State { return r.held.Load().state }

// Size returns the version of the change log that the replica has reached, and its number of keys.
func (r *Replica) Size() (version int64, keys int) {
	held := r.held.Load()
	return held.position.Version, held.state.KeyCount()
}

// Write waits for a ticket's turn, and runs fn in a transaction of the store.
// When Write returns nil, the change is committed, and every later Read on any node sees
// it. That holds for what fn saw, too, if it changed nothing.
func (r *Replica) Write(ctx context.Context, ticket turns.Ticket, fn Work) error {
	// A caller who hangs up must not leave a commit half known.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	version, err := r.commit(ctx, ticket, fn)
	if err == nil && r.Cluster != nil {
		r.Cluster.Await(version)
	}
	return err
}

func (r *Replica) commit(ctx context.Context, ticket turns.Ticket, fn Work) (version int64, err error) {
	if err := r.writing.Take(ctx, ticket); err != nil {
		return 0, ErrNoTurn
	}
	defer r.writing.End()
	var moving bool
	defer func() {
		if moving {
			r.moving.End()
		}
	}()

	var delta *store.Delta
	err = r.store.Write(ctx, func(tx *store.Tx) error {
		if err := r.moving.Take(ctx, turns.Ticket{}); err != nil {
			return err
		}
		moving = true
		if err := r.follow(ctx, tx.Reader); err != nil {
			return err
		}
		if err := fn(ctx, tx, r.held.Load().state); err != nil {
			return err
		}
		// Read before the commit, so that nothing can fail between it and the change being in force.
		own, err := tx.Since(ctx, r.held.Load().position)
		if err == nil {
			delta = &own
		}
		return err
	})
	if err == nil {
		r.apply(*delta)
		return delta.To.Version, nil
	}
	if delta != nil {
		inDoubt := *r.held.Load()
		inDoubt.doubtful = true
		r.held.Store(&inDoubt)
		// If this fails too, the next CatchUp tries again.
		_ = r.store.Snapshot(ctx, func(snapshot store.Reader) error { return r.follow(ctx, snapshot) })
	}
	return 0, err
}

// CatchUp applies whatever the store had when it was called, and returns the version reached.
func (r *Replica) CatchUp(ctx context.Context) (version int64, err error) {
	brief, cancel := context.WithTimeout(ctx, headTimeout)
	defer cancel()
	head, err := r.store.Head(brief)
	if err != nil {
		return 0, err
	}
	if r.isAt(head) {
		return head.Version, nil
	}
	if err := r.moving.Take(ctx, turns.Ticket{}); err != nil {
		return 0, err
	}
	defer r.moving.End()
	if !r.isAt(head) {
		err = r.store.Snapshot(ctx, func(snapshot store.Reader) error { return r.follow(ctx, snapshot) })
	}
	return r.held.Load().position.Version, err
}

func (r *Replica) isAt(head store.Position) bool {
	held := r.held.Load()
	return held.position == head && !held.doubtful
}

func (r *Replica) follow(ctx context.Context, from store.Reader) error {
	delta, err := from.Since(ctx, r.held.Load().position)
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
	r.held.Store(&copyOf{state: state, position: position})
	return nil
}

func (r *Replica) apply(delta store.Delta) {
	state := r.held.Load().state
	if len(delta.Removed)+len(delta.Objects) > 0 {
		state.Apply(delta.Removed, delta.Objects)
	}
	r.held.Store(&copyOf{state: state, position: delta.To})
}
