package ratelimit

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

const (
	// longestFleeting is the longest window, in seconds, whose count is not worth saving.
	longestFleeting = 60
	// talliesPerWrite keeps each write short, since a change may be waiting behind it.
	talliesPerWrite = 200
	// loadOverlap, in milliseconds, allows for slow writes and for nodes whose clocks differ.
	loadOverlap = 15_000
)

func (b Bucket) long() bool { return b.WindowSeconds > longestFleeting }

// Tally is requests that were counted in a bucket's window.
type Tally struct {
	Bucket string
	Used   int64
	Ends   access.Time
	// Replace is true if this is the whole count, and not an addition to it.
	Replace bool
}

// Ledger is where the counts of long limits outlast a process. Any number of nodes may add to one.
type Ledger interface {
	// AddTallies stores all of some tallies, or none. One for a window that is still open adds to it, and
	// the earlier end stands.
	AddTallies(ctx context.Context, tallies []Tally, now access.Time) error
	// Tallies calls fn with each open window that has been written to since a time.
	Tallies(ctx context.Context, since, now access.Time, fn func(Tally)) error
}

// noteRequest notes the latest request of a window.
func (m *Memory) noteRequest(id string, w window) {
	t := Tally{Bucket: id, Used: 1, Ends: w.ends}
	if w.used == 1 {
		// Whatever is unsaved belongs to a window that is over.
		t.Replace = m.unsaved[id].Replace
		m.unsaved[id] = t
		return
	}
	m.note(t)
}

func (m *Memory) note(t Tally) { m.unsaved[t.Bucket] = m.unsaved[t.Bucket].then(t) }

// then is the two tallies as one.
func (t Tally) then(later Tally) Tally {
	if !later.Replace {
		later.Used += t.Used
		later.Replace = t.Replace
	}
	return later
}

// Save adds to a ledger what has been counted since the last Save. What it fails to add is left for the
// next. It must not run at the same time as another Save or a Load.
func (m *Memory) Save(ctx context.Context, ledger Ledger, now access.Time) error {
	m.mu.Lock()
	unsaved := m.unsaved
	m.unsaved = map[string]Tally{}
	m.mu.Unlock()

	maps.DeleteFunc(unsaved, func(_ string, t Tally) bool { return t.Ends <= now && !t.Replace })
	// In one order on every node, so that their writes cannot deadlock.
	left := slices.SortedFunc(maps.Values(unsaved), func(a, b Tally) int { return cmp.Compare(a.Bucket, b.Bucket) })
	for len(left) > 0 {
		n := min(len(left), talliesPerWrite)
		if err := ledger.AddTallies(ctx, left[:n], now); err != nil {
			m.putBack(left)
			return err
		}
		left = left[n:]
	}
	return nil
}

func (m *Memory) putBack(tallies []Tally) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, t := range tallies {
		if later, ok := m.unsaved[t.Bucket]; ok {
			if later.Ends > t.Ends {
				t.Used = 0 // its window is over
			}
			t = t.then(later)
		}
		m.unsaved[t.Bucket] = t
	}
}

// Load takes in the counts that have changed in a ledger since the last Load.
func (m *Memory) Load(ctx context.Context, ledger Ledger, now access.Time) error {
	err := ledger.Tallies(ctx, m.loaded-loadOverlap, now, func(stored Tally) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.sweep(now)
		own, pending := m.unsaved[stored.Bucket]
		if own.Replace {
			return
		}
		w := window{used: stored.Used, ends: stored.Ends, kept: true}
		if pending && own.Ends > now {
			w.used += own.Used
			w.ends = min(w.ends, own.Ends)
			m.unsaved[stored.Bucket] = Tally{Bucket: stored.Bucket, Used: own.Used, Ends: w.ends}
		}
		m.windows[stored.Bucket] = w
	})
	if err == nil {
		m.loaded = now
	}
	return err
}
