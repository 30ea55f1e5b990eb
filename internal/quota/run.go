package quota

import (
	"context"
	"maps"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

const (
	// followEvery is how often a node that holds units reads what the others have written, and so how long a
	// recall takes. With reportEvery, it keeps what any node knows within a second of the truth.
	followEvery = 50 * time.Millisecond
	reportEvery = 500 * time.Millisecond
	// An account that is not used between two sweeps gives its units back.
	sweepEvery = time.Minute
	// pause is the wait after a round that could do nothing.
	pause = 20 * time.Millisecond
)

// Start begins drawing. Close ends it.
func Start(ctx context.Context, options Options) (*Keeper, error) {
	k := &Keeper{Options: options, accounts: map[access.Counter]*account{}, wake: make(chan struct{}, 1)}
	var err error
	if k.followed, err = k.Store.CountsVersion(ctx); err != nil {
		return nil, err
	}
	ctx, k.stop = context.WithCancel(context.WithoutCancel(ctx))
	k.running.Go(func() { k.run(ctx) })
	return k, nil
}

// Close gives back all that is held. Nothing may be spending any more.
func (k *Keeper) Close() error {
	k.stop()
	k.running.Wait()
	k.recall(func(*account) bool { return true })
	for k.busy() {
		if _, err := k.round(context.Background()); err != nil {
			k.Log.Warn("unspent units of quotas could not be given back, and are forfeited", "error", err)
			break
		}
	}
	return nil
}

func (k *Keeper) run(stopping context.Context) {
	// A stop must not leave a commit half known.
	ctx := context.WithoutCancel(stopping)
	var follow, report <-chan time.Time
	if k.NodeID != "" {
		follow, report = time.Tick(followEvery), time.Tick(reportEvery)
	}
	sweep := time.Tick(sweepEvery)
	for failing := false; ; {
		select {
		case <-stopping.Done():
			return
		case <-k.wake:
		case <-follow:
			_ = k.follow(ctx) // the next tick tries again, and the lease reports a database that is away
		case <-report:
			k.report()
		case <-sweep:
			k.sweep()
		}
		if !k.busy() {
			continue
		}
		err := k.work(ctx)
		if err != nil && !failing {
			k.Log.Error("quotas cannot be drawn; what this node holds passes, and then it answers 503", "error", err)
		}
		failing = err != nil
	}
}

// work runs a round, and sees to it that another follows if anything is left.
func (k *Keeper) work(ctx context.Context) error {
	moved, err := k.round(ctx)
	if !moved {
		time.Sleep(pause)
	}
	if k.busy() {
		k.signal()
	}
	return err
}

func (k *Keeper) signal() {
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

func (k *Keeper) busy() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return len(k.due) > 0
}

// follow reads what the other nodes have spent, settled or asked to have back.
func (k *Keeper) follow(ctx context.Context) error {
	k.keeping.Lock()
	defer k.keeping.Unlock()
	k.mu.Lock()
	unused := len(k.accounts) == 0
	k.mu.Unlock()
	if unused {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var counts []*store.Count
	err := k.Store.Follow().EachCountSince(ctx, k.followed, func(c *store.Count) { counts = append(counts, c) })
	if err != nil || len(counts) == 0 {
		return err
	}
	others, err := k.otherNodes(ctx, k.Store.Follow())
	if err != nil {
		return err
	}
	for _, c := range counts {
		k.followed = max(k.followed, c.Version)
	}
	k.learn(counts, others)
	return nil
}

// learn needs keeping held, so that no round is under way.
func (k *Keeper) learn(counts []*store.Count, others []string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, c := range counts {
		a := k.accounts[c.Counter]
		if a == nil || !a.known {
			continue
		}
		a.learn(c, others)
		k.note(a, Milestone{Counter: c.Counter, Balance: a.balance(&a.claim), Unsure: true})
		if c.Wanted && c.Holders[k.NodeID] > 0 {
			a.recalled = true
			k.queue(a)
		}
	}
}

// report tells the store what has been spent of each block.
func (k *Keeper) report() {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, a := range k.accounts {
		if a.held != a.reported {
			k.queue(a)
		}
	}
}

// sweep gives back what is held for quotas that nobody is using here, and later forgets them.
func (k *Keeper) sweep() {
	k.keeping.Lock()
	defer k.keeping.Unlock()
	k.recall(func(a *account) bool { return a.idle })
	k.mu.Lock()
	defer k.mu.Unlock()
	maps.DeleteFunc(k.accounts, func(_ access.Counter, a *account) bool {
		unused := a.idle && !a.queued
		a.idle = true
		return unused
	})
}

func (k *Keeper) recall(which func(*account) bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, a := range k.accounts {
		if (a.held > 0 || a.reported != 0) && which(a) {
			a.recalled = true
			k.queue(a)
		}
	}
}
