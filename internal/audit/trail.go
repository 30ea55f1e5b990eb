// Package audit is the trail of requests. A Trail queues rows, commits them in groups to a Backend,
// and reads them from there. A row is never dropped: when there is no room for one, its verdict is not given.
package audit

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/turns"
)

const (
	// batchRows is the most that waits behind a commit. With the commit itself, a crash in batch mode
	// loses twice that at worst.
	batchRows = 25_000
	// patience is how long a verdict waits for room.
	patience = time.Second
	// companyWait is how long a row that waits for its commit may first wait for others to share it.
	companyWait = time.Millisecond
)

// pace is how often a trail commits.
type pace struct {
	// gather is how long rows collect before a commit that nobody is waiting for.
	gather time.Duration
	// enough is how many rows end that wait. A long commit would hold up the verdicts that share its processor.
	enough int
	// least is the shortest time from the start of one commit to that of the next.
	least time.Duration
	// flush is how long a read waits for a commit.
	flush time.Duration
}

const gather = 100 * time.Millisecond

var (
	usualPace   = pace{gather: gather, enough: 1000, flush: patience}
	sparingPace = pace{gather: time.Second, enough: batchRows / 2, least: gather, flush: 2 * directTimeout}
)

// ErrUnavailable means that a row could not be kept, so its verdict must not be given.
var ErrUnavailable = problem.New(problem.Unavailable, "unavailable",
	"the audit trail cannot be written, so nothing is decided; check the disk and the database, and try again")

// Options set up a Trail.
type Options struct {
	Backend Backend
	// Last is the greatest id that the back end holds.
	Last EventID
	// Slot returns the node's part of an id. It is nil outside a cluster.
	Slot func() int
	// Sync makes each row wait for its commit.
	Sync bool
	// Sparing is for a back end that needs few and large commits: one a second, and ten at most, whoever is waiting.
	Sparing bool
	Log     *slog.Logger
}

// Trail takes rows from any number of goroutines.
type Trail struct {
	options Options
	pace    pace
	// wake tells the writer that there is something to commit, and hurry that someone is waiting for it.
	wake, hurry chan struct{}
	// stopped is closed when the writer has ended, with lost as its error.
	stopped chan struct{}
	lost    error
	// Last uses have lanes of their own, so that an export never keeps an admin from finding a key.
	reports, lastUses turns.Lanes

	mu sync.Mutex
	// open collects rows while the writer commits the batch before it.
	open, committing *batch
	// moved is closed, and replaced, whenever there may be room again.
	moved chan struct{}
	// enough is how many rows are committed at once, without gathering more.
	enough  int
	failing bool
	closed  bool
	last    EventID
	folds   folds
}

// Start begins committing. Close ends it.
func Start(options Options) *Trail {
	t := &Trail{
		options: options, last: options.Last, pace: usualPace,
		wake: make(chan struct{}, 1), hurry: make(chan struct{}, 1), stopped: make(chan struct{}),
		open: &batch{done: make(chan struct{})}, moved: make(chan struct{}),
	}
	if options.Sparing {
		t.pace = sparingPace
	}
	t.enough = t.pace.enough
	if options.Sync {
		t.pace.gather, t.enough = companyWait, 1
	}
	go func() {
		t.lost = t.write()
		close(t.stopped)
	}()
	return t
}

// Record keeps some rows in one commit, and sets their IDs. Their text must have been through Clean.
func (t *Trail) Record(ctx context.Context, rows ...*Row) error {
	if err := t.lockWithRoom(ctx, len(rows)); err != nil {
		return err
	}
	b := t.open
	for _, row := range rows {
		if fold := t.folds.find(row); fold != nil {
			t.addFolded(b, fold, row)
		} else {
			row.ID, row.Count = t.nextID(row), 1
			b.requests = append(b.requests, *row)
		}
	}
	return t.unlockAndCommit(ctx, b)
}

func (t *Trail) nextID(row *Row) EventID {
	slot := 0
	if t.options.Slot != nil {
		slot = t.options.Slot()
	}
	t.last = t.last.Next(row.At, slot)
	return t.last
}

// Report keeps what the protected API answered. The first report of each request stands.
func (t *Trail) Report(ctx context.Context, outcomes ...Outcome) error {
	if err := t.lockWithRoom(ctx, len(outcomes)); err != nil {
		return err
	}
	b := t.open
	b.outcomes = append(b.outcomes, outcomes...)
	return t.unlockAndCommit(ctx, b)
}

func (t *Trail) lockWithRoom(ctx context.Context, rows int) error {
	var timeout <-chan time.Time
	for {
		t.mu.Lock()
		if !t.closed && !t.failing && t.open.size()+min(rows, batchRows) <= batchRows {
			return nil
		}
		moved := t.moved
		t.mu.Unlock()
		if timeout == nil {
			timeout = time.After(patience)
		}
		select {
		case <-moved:
		case <-timeout:
			return ErrUnavailable
		case <-ctx.Done():
			return ErrUnavailable
		}
	}
}

func (t *Trail) unlockAndCommit(ctx context.Context, b *batch) error {
	urgent := b.size() >= t.enough
	t.mu.Unlock()
	signal(t.wake)
	if urgent {
		signal(t.hurry)
	}
	if t.options.Sync {
		return b.wait(ctx)
	}
	return nil
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Flush waits until what has been recorded so far can be read. While commits are failing it does
// not wait, so that what is stored can still be read.
func (t *Trail) Flush(ctx context.Context) {
	t.mu.Lock()
	b, failing := t.open, t.failing
	if b.size() == 0 {
		b = t.committing
	}
	t.mu.Unlock()
	if b == nil || failing {
		return
	}
	signal(t.hurry)
	// The tenant's other reads go on meanwhile, and share the commit.
	turn := turns.Of(ctx)
	turn.Pause()
	brief, cancel := context.WithTimeout(ctx, t.pace.flush)
	defer cancel()
	_ = b.wait(brief)
	_ = turn.Resume(ctx) // it fails only when ctx has ended, and then so does the read
}

// Ready reports whether rows are being committed.
func (t *Trail) Ready() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.failing || t.closed {
		return ErrUnavailable
	}
	return nil
}

// Queued is how many rows wait behind the commit that is under way.
func (t *Trail) Queued() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.open.size()
}

// Close commits what is left, and says so if it cannot.
func (t *Trail) Close() error {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	signal(t.wake)
	signal(t.hurry)
	<-t.stopped
	if t.lost != nil {
		return fmt.Errorf("the last rows of the audit trail could not be written: %w", t.lost)
	}
	return nil
}
