package chart

import (
	"testing"
	"time"
)

func TestRequestsAreAddedUpByTheViewersOwnDays(t *testing.T) {
	now := time.Date(2030, 3, 10, 9, 0, 0, 0, time.FixedZone("", 9*60*60))
	line := NewTimeline(PeriodNamed("7d"), now)
	line.Add(time.Date(2030, 3, 9, 14, 0, 0, 0, time.UTC), true, 1)
	line.Add(time.Date(2030, 3, 9, 15, 0, 0, 0, time.UTC), true, 1200)
	line.Add(now, false, 3)
	for i, want := range map[int]string{5: "Mar 9: 1 allowed, 0 denied", 6: "Mar 10: 1,200 allowed, 3 denied"} {
		if got := line.describe(line.bars[i]); got != want {
			t.Errorf("bar %d is %q, want %q", i, got, want)
		}
	}
	if line.top() != 2000 {
		t.Errorf("the scale ends at %d", line.top())
	}
}

func TestAMeterWarnsBeforeItsQuotaIsSpent(t *testing.T) {
	for g, want := range map[Gauge]string{
		{Used: 79, Limit: 100}: "", {Used: 80, Limit: 100}: "low", {Used: 130, Limit: 100}: "spent", {}: "spent",
	} {
		if got, _ := g.state(); got != want {
			t.Errorf("%d of %d is %q, want %q", g.Used, g.Limit, got, want)
		}
	}
}
