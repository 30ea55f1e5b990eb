package sqltrail

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// MeasureFile reads the Footprint of a trail on SQLite.
func MeasureFile(ctx context.Context, c sqldb.Conn) (f audit.Footprint, err error) {
	if f.Bytes, _, err = fileState(ctx, c); err != nil {
		return f, err
	}
	err = readSpan(ctx, c, &f)
	return f, err
}

// MeasureDays reads the Footprint of a trail on PostgreSQL. Yesterday and today count as recent.
func MeasureDays(ctx context.Context, c sqldb.Conn, now access.Time) (f audit.Footprint, err error) {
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
	err = readSpan(ctx, c, &f)
	return f, err
}

func readSpan(ctx context.Context, c sqldb.Conn, f *audit.Footprint) error {
	var first, last audit.EventID
	err := c.One(ctx, `SELECT COALESCE((SELECT MIN(id) FROM requests), 0), COALESCE((SELECT MAX(id) FROM requests), 0)`,
		nil, &first, &last)
	f.Oldest, f.Newest = first.Time(), last.Time()
	return err
}
