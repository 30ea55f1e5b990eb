// Package chart draws counts of requests: over time, against a limit, and side by side. It draws in SVG and in
// percentages, so that a chart fits any width, its text keeps its size, and it needs no script and no inline style.
package chart

import (
	"fmt"
	"sort"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// Stretch is a length of time that ends now, and is shown as bars of an hour or of a day.
type Stretch struct {
	// Name stands for it in an address.
	Name, Label string
	bars        int
	hourly      bool
}

// Periods are the stretches to choose from.
var Periods = []Stretch{{"24h", "24 hours", 24, true}, {"7d", "7 days", 7, false}, {"30d", "30 days", 30, false}}

// PeriodNamed finds one of Periods, or else returns the longest.
func PeriodNamed(name string) Stretch {
	for _, p := range Periods {
		if p.Name == name {
			return p
		}
	}
	return Periods[len(Periods)-1]
}

// Timeline adds requests up by the hours or the days of one time zone.
type Timeline struct {
	Stretch
	Allowed, Denied int64

	bars    []bar
	tallest int64
}

type bar struct {
	start           time.Time
	allowed, denied int64
}

// NewTimeline returns an empty timeline, in the zone of now.
func NewTimeline(stretch Stretch, now time.Time) *Timeline {
	t := &Timeline{Stretch: stretch}
	for back := stretch.bars - 1; back >= 0; back-- {
		start := time.Date(now.Year(), now.Month(), now.Day()-back, 0, 0, 0, 0, now.Location())
		if stretch.hourly {
			start = now.Truncate(time.Hour).Add(-time.Duration(back) * time.Hour)
		}
		t.bars = append(t.bars, bar{start: start})
	}
	return t
}

// Start is when the first bar begins.
func (t *Timeline) Start() time.Time { return t.bars[0].start }

// Add counts some requests. Those from before Start go to the first bar, since a day may begin within an hour.
func (t *Timeline) Add(at time.Time, allowed bool, n int64) {
	after := sort.Search(len(t.bars), func(i int) bool { return t.bars[i].start.After(at) })
	b := &t.bars[max(after-1, 0)]
	if allowed {
		b.allowed, t.Allowed = b.allowed+n, t.Allowed+n
	} else {
		b.denied, t.Denied = b.denied+n, t.Denied+n
	}
	t.tallest = max(t.tallest, b.allowed+b.denied)
}

// top is the round number at the top of the scale. Its half is whole.
func (t *Timeline) top() int64 {
	for scale := int64(1); ; scale *= 10 {
		for _, step := range []int64{2, 4, 6, 8, 10} {
			if step*scale >= t.tallest {
				return step * scale
			}
		}
	}
}

func (t *Timeline) x(bars float64) string { return percent(bars / float64(len(t.bars))) }

func (t *Timeline) label(b bar) string {
	if t.hourly {
		return b.start.Format("15:04")
	}
	return b.start.Format("Jan 2")
}

func (t *Timeline) describe(b bar) string {
	return fmt.Sprintf("%s: %s allowed, %s denied", t.label(b), humanize.Comma(b.allowed), humanize.Comma(b.denied))
}

// labelled picks about four bars to name, ending with the last.
func (t *Timeline) labelled(i int) bool { return (len(t.bars)-1-i)%((len(t.bars)+3)/4) == 0 }

// share is how much of a whole a part takes in a drawing. A few stay visible beside many.
func share(part, whole int64) float64 {
	switch {
	case part <= 0:
		return 0
	case part >= whole:
		return 1
	}
	return max(float64(part)/float64(whole), 0.012)
}

func percent(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }

// short writes 20000 as 20k.
func short(n int64) string { return strings.ReplaceAll(humanize.SI(float64(n), ""), " ", "") }
