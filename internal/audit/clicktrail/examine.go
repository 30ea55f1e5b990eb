package clicktrail

import (
	"context"
	"math"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// Checkup is what can be told of a server and the trail in it.
type Checkup struct {
	Version string
	// Modern is false for a server that neither syncs its inserts nor takes a table's own compression.
	Modern bool
	// Made is false until the tables are there.
	Made bool
	// ReadOnly is true if the user may not write, or a replicated table takes no inserts.
	ReadOnly bool
	// MostParts is how many the fullest partition has. ClickHouse delays inserts, and then refuses them, at too many.
	MostParts int64
	// Migrated is the last id of an earlier trail that has been copied whole, or 0.
	Migrated audit.EventID
}

// Examine changes nothing. It fails for a database that Keyward cannot use.
func (w *Warehouse) Examine(ctx context.Context) (c Checkup, err error) {
	found, err := w.survey(ctx)
	if codeOf(err) == unknownDatabase {
		return c, nil
	}
	c.Version, c.Modern, c.Made = found.version, found.modern(), found.format != 0
	var readOnly, stuck int64
	for query, into := range map[string]*int64{
		"SELECT toInt64(value) FROM system.settings WHERE name = 'readonly'":                       &readOnly,
		"SELECT toInt64(sum(is_readonly)) FROM system.replicas WHERE database = currentDatabase()": &stuck,
		`SELECT toInt64(count()) AS n FROM system.parts WHERE database = currentDatabase() AND active
			GROUP BY table, partition_id ORDER BY n DESC LIMIT 1`: &c.MostParts,
	} {
		if err == nil && (into != &stuck || w.cluster != "") {
			err = w.reader.each(ctx, query, []any{into}, func() {})
		}
	}
	c.ReadOnly = readOnly+stuck > 0
	if err == nil && c.Made {
		var m marks
		m, err = w.readMarks(ctx, w.reader, stretch{})
		c.Migrated = audit.EventID(m[mark{kind: migratedMark}])
	}
	return c, err
}

// Measure returns the room that the trail takes, and the room that is left: NaN if the server does not tell.
// Yesterday and today count as recent. It changes nothing.
func (w *Warehouse) Measure(ctx context.Context, now access.Time) (f audit.Footprint, free float64, err error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	all, total, err := w.readPartitions(ctx)
	if err != nil {
		return f, 0, err
	}
	f.Bytes, f.RecentSince = total, startOf(day, now)-day
	for _, p := range all {
		if p.day >= f.RecentSince && p.day <= now {
			f.RecentBytes += p.bytes
		}
	}
	err = w.reader.each(ctx, "SELECT "+millisOf("min(min_time)")+", "+millisOf("max(max_time)")+
		" FROM system.parts WHERE database = currentDatabase() AND active AND table = 'requests'",
		[]any{(*int64)(&f.Oldest), (*int64)(&f.Newest)}, func() {})
	// An old server has no such table, and a user need not have the right to read it.
	free = math.NaN()
	var bytes int64
	_ = w.reader.each(ctx, "SELECT toInt64(free_space) FROM system.disks WHERE name = 'default'",
		[]any{&bytes}, func() { free = float64(bytes) })
	return f, free, err
}
