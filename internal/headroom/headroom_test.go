package headroom

import (
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/audit"
)

func TestRetentionAndTheLargestSizeBoundTheForecast(t *testing.T) {
	const gb, never = 1e9, "will not fill"
	quarter := audit.Retention{Age: 90 * day}
	for name, c := range map[string]struct {
		reading
		keep audit.Retention
		want string
	}{
		"it fills before retention begins": {reading{20 * gb, 2 * gb, 80 * gb, 10 * day}, quarter, "About 40 days"},
		"retention begins first":           {reading{160 * gb, 2 * gb, 30 * gb, 80 * day}, quarter, never},
		"traffic rose after quiet months":  {reading{3 * gb, 2 * gb, 30 * gb, 89 * day}, quarter, "About 15 days"},
		"as much is retired as comes":      {reading{180 * gb, 0, gb, 90 * day}, quarter, never},
		"more comes than is retired":       {reading{180 * gb, gb, 20 * gb, 90 * day}, quarter, "About 20 days"},
		"everything is kept":               {reading{gb, gb, 900 * gb, day}, audit.Retention{}, "About 900 days"},
		"the largest size fits":            {reading{gb, gb, 10 * gb, day}, audit.Retention{Bytes: 10 * gb}, never},
		"the largest size does not":        {reading{gb, gb, 10 * gb, day}, audit.Retention{Bytes: 12 * gb}, "About 10"},
		"something else has filled it":     {reading{gb, 0, -1, day}, quarter, "0 days are left"},
	} {
		if got := c.forecast(c.keep).String(); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s", name, got)
		}
	}
}
