package clicktrail

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
)

// mark names a number that only grows. It is of an hour or a day or, with no time, of the whole trail.
type mark struct {
	kind string
	time access.Time
}

// The kinds of mark.
const (
	formatMark = "format"
	// leadMark is at least as far as any id has run ahead of its row's time.
	leadMark = "lead"
	// migratedMark is the last id of an earlier trail that has been copied whole.
	migratedMark = "migrated"
	// openMark is the time, by the server's clock, until which an hour's requests may still be written.
	openMark = "open"
	// countedMark is what openMark was when the hour's usage was last counted.
	countedMark = "counted"
	// retiredMark and thinnedMark are the first generation that is not being retired, of a day's requests with a
	// working key and of those without. A row that comes later still begins a generation, whose usage adds to theirs.
	retiredMark = "retired"
	thinnedMark = "thinned"
	// clockMark is not stored. It is the server's time.
	clockMark = "clock"
)

// migrated is the generation of all that comes from an earlier trail.
const migrated = 0

const (
	// writeTimeout bounds the inserts that follow an announce.
	writeTimeout = 25 * time.Second
	// An hour is opened for twice as long as a write needs, so that few have to open it again.
	leastOpen, usualOpen = 30_000, 60_000
)

type marks map[mark]int64

func (m marks) lead() access.Time { return access.Time(m[mark{kind: leadMark}]) }
func (m marks) clock() int64      { return m[mark{kind: clockMark}] }

// uncounted returns the hours of a stretch whose usage may be behind their requests, oldest first.
func (m marks) uncounted(within stretch) (hours []access.Time) {
	for k, until := range m {
		if k.kind == openMark && within.has(k.time) && until > m[mark{countedMark, k.time}] {
			hours = append(hours, k.time)
		}
	}
	slices.Sort(hours)
	return hours
}

func retirementOf(at access.Time, keyless bool) mark {
	if keyless {
		return mark{thinnedMark, startOf(day, at)}
	}
	return mark{retiredMark, startOf(day, at)}
}

// readMarks returns those of the whole trail, and of the days that a stretch touches.
func (w *Warehouse) readMarks(ctx context.Context, through engine, s stretch) (marks, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	m := marks{}
	var k mark
	var value int64
	err := through.each(ctx, fmt.Sprintf(`SELECT kind, time, max(value) FROM marks
		WHERE time = 0 OR time >= %d AND time < %d GROUP BY kind, time
		UNION ALL SELECT '%s', toInt64(0), %s`, startOf(day, s.from), s.before, clockMark, millisOf("now()")),
		[]any{&k.kind, (*int64)(&k.time), &value}, func() { m[k] = value })
	return m, err
}

// marksFor is readMarks for a read.
func (w *Warehouse) marksFor(ctx context.Context, s stretch) (marks, error) {
	if err := w.Prepare(ctx); err != nil {
		return nil, err
	}
	return w.readMarks(ctx, w.reader, s)
}

func (w *Warehouse) putMarks(ctx context.Context, m marks) error {
	keys := slices.Collect(maps.Keys(m))
	return w.writer.insert(ctx, "marks",
		texts("kind", keys, func(k mark) string { return k.kind }),
		numbers("time", keys, func(k mark) int64 { return int64(k.time) }),
		numbers("value", keys, func(k mark) int64 { return m[k] }))
}

// announce opens the hours of some requests before they are written, so that no crash can leave one uncounted.
// The marks that it returns were read after that: either they show a retirement, or the retirement sees the open hour.
func (w *Warehouse) announce(ctx context.Context, requests []stored) (marks, error) {
	hours := map[access.Time]bool{}
	var lead access.Time
	for _, r := range requests {
		hours[startOf(hour, r.At)] = true
		lead = max(lead, r.ID.Time()-r.At)
	}
	all := slices.Sorted(maps.Keys(hours))
	for {
		m, err := w.readMarks(ctx, w.writer, stretch{all[0], all[len(all)-1] + hour})
		if err != nil {
			return nil, err
		}
		missing := marks{}
		if lead > m.lead() {
			missing[mark{kind: leadMark}] = int64(lead + minute)
		}
		for _, h := range all {
			// The server's clock may have been set back since the hour was counted.
			least := max(m.clock()+leastOpen, m[mark{countedMark, h}]+1)
			if m[mark{openMark, h}] < least {
				missing[mark{openMark, h}] = least - leastOpen + usualOpen
			}
		}
		if len(missing) == 0 {
			return m, nil
		}
		if err := w.putMarks(ctx, missing); err != nil {
			return nil, err
		}
	}
}
