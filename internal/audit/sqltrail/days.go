package sqltrail

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// day is the partitions of one day, and their size together.
type day struct {
	start access.Time
	bytes int64
}

func (d day) end() access.Time { return d.start.AddDays(1) }
func (d day) suffix() string   { return d.start.UTC().Format(dayLayout) }

// readDays lists the days, oldest first.
func readDays(ctx context.Context, c sqldb.Conn) (days []day, bytes int64, err error) {
	const query = `SELECT right(inhrelid::regclass::text, 8) AS day,
		CAST(COALESCE(SUM(pg_total_relation_size(inhrelid)), 0) AS BIGINT)
		FROM pg_inherits WHERE inhparent IN ('requests'::regclass, 'outcomes'::regclass, 'postings'::regclass)
		GROUP BY day ORDER BY day`
	err = c.Each(ctx, query, nil, func(rows *sql.Rows) error {
		var name string
		var size int64
		if err := rows.Scan(&name, &size); err != nil {
			return err
		}
		start, err := time.Parse(dayLayout, name)
		days = append(days, day{access.At(start), size})
		bytes += size
		return err
	})
	return days, bytes, err
}

// A drop that waits for a reader keeps every writer waiting behind it, so it soon gives up.
const impatient = `SET LOCAL lock_timeout = '500ms'`

// retireDays retires whole days, oldest first, and never the present one.
func (t *Tables) retireDays(ctx context.Context, r audit.Retention, now access.Time) error {
	err := t.thinDays(ctx, r, now)
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && refused.Code == lockNotAvailable {
		return err // another node may be making room
	}
	// Thinning needs room for a copy, so it can fail just when a drop is needed most.
	return errors.Join(err, t.dropDays(ctx, r, now))
}

func (t *Tables) dropDays(ctx context.Context, r audit.Retention, now access.Time) error {
	return t.db.Transact(ctx, func(tx sqldb.Transaction) error {
		err := tx.Exec(ctx, fmt.Sprintf(`SELECT pg_advisory_xact_lock(%d); %s`, sqldb.PartitionLock, impatient))
		if err != nil {
			return err
		}
		days, total, err := readDays(ctx, tx.Conn)
		for i := 0; err == nil && i < len(days); i++ {
			d := days[i]
			if d.end() > r.Cutoff(now) && (d.end() > now || !r.Exceeded(total)) {
				break
			}
			total -= d.bytes
			err = tx.Exec(ctx, fmt.Sprintf(`DROP TABLE outcomes_%[1]s, postings_%[1]s, requests_%[1]s;
				DELETE FROM runs WHERE run < %[2]d`, d.suffix(), int64(audit.FirstEventAt(d.end()))))
		}
		return err
	})
}
