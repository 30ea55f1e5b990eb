// Package headroom works out how many days are left before the audit trail fills the disk.
package headroom

import (
	"fmt"
	"math"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/audit"
)

// FewDays and VeryFewDays are where the days left become a warning, and an emergency.
const (
	FewDays     = 30
	VeryFewDays = 7
)

const day = 24 * time.Hour

// Cure is what to do about too few days.
const Cure = "set --audit-max-size below what the disk holds, shorten --audit-retention, or enlarge the disk"

// Forecast is what becomes of the disk if requests go on coming as they have for the last day.
type Forecast struct {
	// TrailBytes is the trail's size, and DailyGrowth what a day adds to it beyond what is retired.
	TrailBytes, DailyGrowth float64
	// FinalBytes is the size at which the trail stops growing. It is infinite if nothing bounds it.
	FinalBytes float64
	// FreeBytes is the room that is left. It is NaN if that is not known.
	FreeBytes float64
	// DaysLeft is infinite if the trail will never fill the disk, and NaN if FreeBytes is.
	DaysLeft float64
}

// reading is what a forecast is made from.
type reading struct {
	trailBytes, dailyGrowth, freeBytes float64
	// span is the age of the oldest request.
	span time.Duration
}

func (r reading) forecast(keep audit.Retention) Forecast {
	f := Forecast{
		TrailBytes: r.trailBytes, DailyGrowth: max(r.dailyGrowth, 0), FreeBytes: max(r.freeBytes, 0),
		FinalBytes: r.finalBytes(keep), DaysLeft: math.Inf(1),
	}
	switch {
	case math.IsNaN(f.FreeBytes):
		f.DaysLeft = math.NaN()
	case f.FreeBytes == 0:
		f.DaysLeft = 0
	case f.FinalBytes-f.TrailBytes > f.FreeBytes:
		f.DaysLeft = f.FreeBytes / f.DailyGrowth
	}
	return f
}

func (r reading) finalBytes(keep audit.Retention) float64 {
	if r.dailyGrowth <= 0 {
		return r.trailBytes
	}
	final := math.Inf(1)
	switch {
	case keep.Age == 0:
	case r.span < keep.Age:
		// It grows until the first rows are retired, and beyond that if those days were quieter.
		final = max(r.trailBytes+r.dailyGrowth*days(keep.Age-r.span), r.dailyGrowth*days(keep.Age))
	default:
		// It grows until the last of the quieter days has been retired.
		final = r.trailBytes + r.dailyGrowth*days(keep.Age)
	}
	if keep.Bytes > 0 {
		final = min(final, max(float64(keep.Bytes), r.trailBytes))
	}
	return final
}

func days(d time.Duration) float64 { return float64(d) / float64(day) }

// Fills reports whether the disk is known to be filling up.
func (f Forecast) Fills() bool { return f.DaysLeft < math.Inf(1) }

// String is the forecast in two sentences.
func (f Forecast) String() string {
	trail := "The audit trail takes " + size(f.TrailBytes)
	switch {
	case f.FinalBytes <= f.TrailBytes:
		trail += " and is not growing."
	case math.IsInf(f.FinalBytes, 1):
		trail += fmt.Sprintf(" and grows by %s a day, with no limit.", size(f.DailyGrowth))
	default:
		trail += fmt.Sprintf(" and grows by %s a day, up to %s.", size(f.DailyGrowth), size(f.FinalBytes))
	}
	return f.outlook() + " " + trail
}

func (f Forecast) outlook() string {
	free := size(f.FreeBytes) + " free"
	switch {
	case math.IsNaN(f.DaysLeft):
		return "The days left on the disk are not known without --disk-size."
	case !f.Fills():
		return "The disk will not fill at the present rate, with " + free + "."
	case f.FreeBytes == 0:
		return "The disk is full, or nearly: 0 days are left."
	case f.DaysLeft < 2:
		return "Less than 2 days are left until the disk is full, with " + free + "."
	}
	return fmt.Sprintf("About %.0f days are left until the disk is full, with %s.", math.Floor(f.DaysLeft), free)
}

func size(bytes float64) string { return humanize.Bytes(uint64(bytes)) }
