package clicktrail

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// partition is one day of a table that is retired. Only those of requests are keyless or have a generation.
type partition struct {
	table, id  string
	day        access.Time
	keyless    bool
	generation int64
	bytes      int64
}

func (p partition) retirement() mark { return retirementOf(p.day, p.keyless) }

// readPartitions lists them oldest first, and each day's requests before what serves them.
func (w *Warehouse) readPartitions(ctx context.Context) (all []partition, total int64, err error) {
	var p partition
	err = w.reader.each(ctx, `SELECT table, partition_id, toInt64(sum(bytes_on_disk)) FROM system.parts
		WHERE database = currentDatabase() AND active AND table IN ('requests', 'outcomes', 'lookups')
		GROUP BY table, partition_id ORDER BY substring(partition_id, 1, 8), table DESC, partition_id`,
		[]any{&p.table, &p.id, &p.bytes}, func() { all = append(all, p) })
	for i := 0; err == nil && i < len(all); i++ {
		err = all[i].parseID()
		total += all[i].bytes
	}
	return all, total, err
}

func (p *partition) parseID() error {
	parts := strings.Split(p.id, "-")
	start, err := time.Parse("20060102", parts[0])
	if p.day = access.At(start); err == nil && len(parts) == 3 {
		p.keyless = parts[1] == "1"
		p.generation, err = strconv.ParseInt(parts[2], 10, 64)
	}
	if err != nil {
		return fmt.Errorf("the table %s is not partitioned as Keyward made it: %w", p.table, err)
	}
	return nil
}

// Retire implements audit.Backend. It drops whole days, and never the present one.
func (w *Warehouse) Retire(ctx context.Context, r audit.Retention, now access.Time) error {
	if err := w.count(ctx); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, countTimeout)
	defer cancel()
	all, total, err := w.readPartitions(ctx)
	if err != nil {
		return err
	}
	m, err := w.marksFor(ctx, stretch{0, never})
	if err != nil {
		return err
	}
	for _, p := range due(all, total, m, r, now) {
		if dropped, err := w.drop(ctx, p); err != nil || !dropped {
			return err
		}
	}
	return nil
}

// due picks the partitions to drop, in order. One that has begun to be retired is always among them.
func due(all []partition, total int64, m marks, r audit.Retention, now access.Time) (picked []partition) {
	taken := map[partition]bool{}
	take := func(p partition) {
		if !taken[p] {
			taken[p], picked, total = true, append(picked, p), total-p.bytes
		}
	}
	for _, p := range all {
		if p.day+day <= r.Cutoff(now) || p.table == "requests" && p.generation < m[p.retirement()] {
			take(p)
		}
	}
	for _, p := range all {
		if p.keyless && r.Exceeded(total) && p.day+day <= r.KeylessCutoff(now) {
			take(p)
		}
	}
	begun := access.Time(-1)
	for _, p := range all {
		if p.day == begun || r.Exceeded(total) && p.day+day <= now {
			take(p)
			begun = p.day
		}
	}
	return picked
}

// drop closes a partition of requests to writers, and drops it if its usage has been counted.
// If not, a later call does.
func (w *Warehouse) drop(ctx context.Context, p partition) (dropped bool, err error) {
	if p.table == "requests" {
		if err := w.putMarks(ctx, marks{p.retirement(): p.generation + 1}); err != nil {
			return false, err
		}
		itsDay := stretch{p.day, p.day + day}
		if m, err := w.marksFor(ctx, itsDay); err != nil || len(m.uncounted(itsDay)) > 0 {
			return false, err
		}
	}
	return true, w.reader.exec(ctx, "ALTER TABLE "+p.table+" DROP PARTITION ID "+quote(p.id))
}
