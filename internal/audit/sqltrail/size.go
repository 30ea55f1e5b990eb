package sqltrail

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// Footprint is the room that a trail takes.
type Footprint struct {
	// Bytes is what a Retention is held against.
	Bytes int64
	// Oldest and Newest are the times of the first and the last request, or 0.
	Oldest, Newest access.Time
	// RecentBytes is what has been written since RecentSince. Only PostgreSQL can tell.
	RecentBytes int64
	RecentSince access.Time
}

// MeasureFile reads the Footprint of a trail on SQLite.
func MeasureFile(ctx context.Context, c sqldb.Conn) (f Footprint, err error) {
	if f.Bytes, _, err = fileState(ctx, c); err != nil {
		return f, err
	}
	return f, f.readSpan(ctx, c)
}

// MeasureDays reads the Footprint of a trail on PostgreSQL. Yesterday and today count as recent.
func MeasureDays(ctx context.Context, c sqldb.Conn, now access.Time) (f Footprint, err error) {
	days, bytes, err := readDays(ctx, c)
	if err != nil {
		return f, err
	}
	f.Bytes, f.RecentSince = bytes, dayOf(audit.FirstEventAt(now)).AddDays(-1)
	for _, d := range days {
		if d.start >= f.RecentSince && d.start <= now {
			f.RecentBytes += d.bytes
		}
	}
	return f, f.readSpan(ctx, c)
}

func (f *Footprint) readSpan(ctx context.Context, c sqldb.Conn) error {
	var first, last audit.EventID
	err := c.One(ctx, `SELECT COALESCE((SELECT MIN(id) FROM requests), 0), COALESCE((SELECT MAX(id) FROM requests), 0)`,
		nil, &first, &last)
	f.Oldest, f.Newest = first.Time(), last.Time()
	return err
}
