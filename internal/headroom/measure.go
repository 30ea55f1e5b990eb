package headroom

import (
	"context"
	"math"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

const (
	// shortestSpan keeps a burst in the first minutes from being taken for the daily rate.
	shortestSpan = time.Hour
	// journalRoom is what SQLite's write-ahead logs may need beyond the data.
	journalRoom = 128 << 20
)

// Allowance is what the operator has said of the disk.
type Allowance struct {
	audit.Retention
	// DiskSize is the room that all the data may take, or 0.
	DiskSize int64
}

// OfFolder makes the forecast for a data folder. It only reads.
func (a Allowance) OfFolder(
	ctx context.Context, dir string, main, trail sqldb.Conn, now access.Time,
) (Forecast, error) {
	footprint, err := sqltrail.MeasureFile(ctx, trail)
	if err != nil {
		return Forecast{}, err
	}
	r := a.read(footprint, now)
	if r.freeBytes, err = a.freeInFolder(ctx, dir, main, trail); err != nil {
		return Forecast{}, err
	}
	at, bytes, err := store.EarlierTrailSize(ctx, main, now)
	if since := between(at, now); at != 0 && since >= shortestSpan {
		r.dailyGrowth = float64(footprint.Bytes-bytes) / days(since)
	}
	return r.forecast(a.Retention), err
}

func (a Allowance) freeInFolder(ctx context.Context, dir string, main, trail sqldb.Conn) (float64, error) {
	const pages = `SELECT page_count * page_size, freelist_count * page_size
		FROM pragma_page_count, pragma_freelist_count, pragma_page_size`
	var mainFile, trailFile, reusable float64
	if err := main.One(ctx, pages, nil, &mainFile, new(float64)); err != nil {
		return 0, err
	}
	if err := trail.One(ctx, pages, nil, &trailFile, &reusable); err != nil {
		return 0, err
	}
	free, err := freeSpace(dir)
	free -= journalRoom
	if free <= 0 {
		return 0, err
	}
	if a.DiskSize > 0 {
		free = min(free, float64(a.DiskSize)-mainFile-trailFile)
	}
	return free + reusable, err
}

// OfPostgres makes the forecast for a database, which cannot tell how large its disk is. It only reads.
func (a Allowance) OfPostgres(ctx context.Context, c sqldb.Conn, now access.Time) (Forecast, error) {
	footprint, err := sqltrail.MeasureDays(ctx, c, now)
	if err != nil {
		return Forecast{}, err
	}
	r := a.read(footprint, now)
	r.freeBytes = math.NaN()
	if a.DiskSize > 0 {
		var used int64
		err = c.One(ctx, `SELECT pg_database_size(current_database())`, nil, &used)
		r.freeBytes = float64(a.DiskSize - used)
	}
	return a.byWholeDays(r), err
}

// OfClickHouse makes the forecast for a trail on ClickHouse. free is what the server says is left, or NaN.
func (a Allowance) OfClickHouse(f audit.Footprint, free float64, now access.Time) Forecast {
	r := a.read(f, now)
	r.freeBytes = free
	if allowed := float64(a.DiskSize - f.Bytes); a.DiskSize > 0 && (math.IsNaN(free) || allowed < free) {
		r.freeBytes = allowed
	}
	return a.byWholeDays(r)
}

// byWholeDays is the forecast for a database from which only whole days are retired.
func (a Allowance) byWholeDays(r reading) Forecast {
	keep := a.Retention
	if keep.Age > 0 && r.span < keep.Age {
		keep.Age += day
	}
	return r.forecast(keep)
}

// read takes the growth from the trail alone: from its recent part if that is known, and else from all of it.
func (a Allowance) read(f audit.Footprint, now access.Time) reading {
	r := reading{trailBytes: float64(f.Bytes)}
	if f.Oldest == 0 {
		return r
	}
	r.span = between(f.Oldest, now)
	if a.Age > 0 && r.span > a.Age-a.Age/100 {
		r.span = max(r.span, a.Age) // the oldest row of a trail that is being retired is a little younger than that
	}
	average := r.trailBytes / days(max(r.span, shortestSpan))
	r.dailyGrowth = average
	if f.RecentSince != 0 {
		r.dailyGrowth = float64(f.RecentBytes) / days(max(between(max(f.RecentSince, f.Oldest), now), shortestSpan))
	}
	if a.Age > 0 && r.span >= a.Age {
		r.dailyGrowth -= average // which is being retired
	}
	return r
}

func between(from, to access.Time) time.Duration { return time.Duration(to-from) * time.Millisecond }
