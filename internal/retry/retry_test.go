package retry

import (
	"testing"
	"time"
)

func TestAWaitDoublesUpToItsLongest(t *testing.T) {
	b := Backoff{First: 5 * time.Second, Longest: time.Minute}
	for failures, seconds := range map[int]time.Duration{1: 5, 2: 10, 4: 40, 5: 60, 1 << 30: 60} {
		if got := b.After(failures); got != seconds*time.Second {
			t.Errorf("after %d failures the wait is %s", failures, got)
		}
	}
}
