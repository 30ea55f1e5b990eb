package ratelimit

import (
	"context"
	"maps"
	"sync"

	"github.com/keyward/keyward/internal/access"
)

// Memory is exact on one node. Its counts end with the process, but for those of long limits, which
// Save and Load carry over. The zero value is ready to use.
type Memory struct {
	mu      sync.Mutex
	windows map[string]window
	// unsaved is what has happened to the kept windows since the last Save.
	unsaved map[string]Tally
	// sweepAt is the size at which ended windows are next dropped.
	sweepAt int
	// loaded is the time of the last Load.
	loaded access.Time
}

// Clear implements Limiter.
func (m *Memory) Clear(_ context.Context, id string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if w := m.windows[id]; w.kept {
		m.note(Tally{Bucket: id, Ends: w.ends, Replace: true})
	}
	delete(m.windows, id)
}

// Take implements Limiter.
func (m *Memory) Take(_ context.Context, buckets []Bucket, now access.Time) Result {
	return m.take(buckets, 0, now)
}

// take never keeps the first few buckets, however long they are.
func (m *Memory) take(buckets []Bucket, fleeting int, now access.Time) Result {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.sweep(now)
	var room [6]window
	windows := room[:0]
	for _, b := range buckets {
		windows = append(windows, m.open(b, now))
	}
	result := judge(buckets, windows, now)
	for i, w := range windows {
		b := buckets[i]
		if result.Allowed {
			w.used++
			if i >= fleeting && b.long() {
				w.kept = true
				m.noteRequest(b.ID, w)
			}
		}
		if w.used > 0 {
			m.windows[b.ID] = w
		}
	}
	return result
}

// open returns a bucket's window, which is a new one if the last has ended.
func (m *Memory) open(b Bucket, now access.Time) window {
	w, longest := m.windows[b.ID], now+access.Time(b.WindowSeconds*1000)
	if w.ends <= now {
		return window{ends: longest}
	}
	// A window that was shortened while open ends sooner. By up to a second, it is only clocks that differ.
	if w.kept && w.ends > longest+1000 {
		m.note(Tally{Bucket: b.ID, Used: w.used, Ends: longest, Replace: true})
	}
	w.ends = min(w.ends, longest)
	return w
}

func (m *Memory) sweep(now access.Time) {
	if m.windows == nil {
		m.windows, m.unsaved = map[string]window{}, map[string]Tally{}
	}
	if len(m.windows) >= m.sweepAt {
		maps.DeleteFunc(m.windows, func(_ string, w window) bool { return w.ends <= now })
		maps.DeleteFunc(m.unsaved, func(_ string, t Tally) bool { return t.Ends <= now && !t.Replace })
		m.sweepAt = 2*len(m.windows) + 1024
	}
}
