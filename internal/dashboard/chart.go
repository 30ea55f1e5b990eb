package dashboard

import (
	"fmt"
	"sort"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/reports"
)

// period is a stretch of time that the chart can show, as bars of an hour or of a day.
type period struct {
	name, label string
	bars        int
	hourly      bool
}

var periods = []period{{"24h", "24 hours", 24, true}, {"7d", "7 days", 7, false}, {"30d", "30 days", 30, false}}

type bar struct {
	start           time.Time
	allowed, denied int64
}

type chart struct {
	period
	bars  []bar
	total bar
	// top is the round number at the top of the scale.
	top int64
}

// chartOf adds the hourly roll-ups up by the viewer's own days.
func (v *visit) chartOf(k *keys.View) (*chart, error) {
	c := &chart{period: periods[len(periods)-1]}
	for _, p := range periods {
		c.period = either(p.name == v.query("period"), p, c.period)
	}
	now := v.Manage.Now().In(zoneOf(v.ctx))
	for back := c.period.bars - 1; back >= 0; back-- {
		hour := now.Truncate(time.Hour).Add(-time.Duration(back) * time.Hour)
		c.bars = append(c.bars, bar{
			start: either(c.hourly, hour, time.Date(now.Year(), now.Month(), now.Day()-back, 0, 0, 0, 0, now.Location())),
		})
	}
	report, err := v.Manage.Reports.GetUsage(v.ctx, v.caller, reports.UsageFilter{
		KeyID: k.ID, Interval: "hour", From: c.bars[0].start.Format(time.RFC3339),
	})
	if err != nil {
		return nil, err
	}
	var tallest int64
	for _, item := range report.Items {
		after := sort.Search(len(c.bars), func(i int) bool { return c.bars[i].start.After(item.Time.UTC()) })
		b := &c.bars[max(after-1, 0)]
		b.add(item.Code, item.Count)
		c.total.add(item.Code, item.Count)
		tallest = max(tallest, b.allowed+b.denied)
	}
	c.top = roundUp(tallest)
	return c, nil
}

func (b *bar) add(code access.Code, n int64) {
	*either(code == access.Valid, &b.allowed, &b.denied) += n
}

// roundUp returns a round number that is no smaller, and whose half is whole.
func roundUp(n int64) int64 {
	for scale := int64(1); ; scale *= 10 {
		for _, step := range []int64{2, 4, 6, 10} {
			if step*scale >= n {
				return step * scale
			}
		}
	}
}

// The chart is drawn in percentages, so that it fits any width and its text keeps its size.

func (c *chart) x(bars float64) string { return percent(bars / float64(len(c.bars))) }

// share is how much of the chart's height some requests take. A few stay visible beside many.
func (c *chart) share(n int64) float64 {
	return either(n == 0, 0, max(float64(n)/float64(c.top), 0.012))
}

func percent(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }

func (c *chart) label(b bar) string { return b.start.Format(either(c.hourly, "15:04", "Jan 2")) }

// labelled picks about four bars to name, ending with the last.
func (c *chart) labelled(i int) bool { return (len(c.bars)-1-i)%((len(c.bars)+3)/4) == 0 }
