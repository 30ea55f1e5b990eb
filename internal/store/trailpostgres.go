package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/keyward/keyward/internal/access"
)

const (
	dayMillis       = 24 * hourMillis
	dayLayout       = "20060102"
	uniqueViolation = "23505"
)

// partitioned are the tables that have a partition for each day, named like requests_20300131,
// each with the column that decides the day.
var partitioned = map[string]string{"requests": "id", "outcomes": "id", "postings": "run"}

func dayOf(id EventID) access.Time { return id.Time() - id.Time()%dayMillis }

// appendToPostgres copies rows in. COPY cannot skip a row, so a batch that was committed before,
// though the answer was lost, goes the slow way.
func (t *Trail) appendToPostgres(ctx context.Context, requests []Request, outcomes []Outcome) error {
	days := map[access.Time]bool{}
	for i := range requests {
		days[dayOf(requests[i].ID)] = true
	}
	for _, o := range outcomes {
		days[dayOf(o.ID)] = true
	}
	for day := range days {
		if err := t.addPartitions(ctx, day); err != nil {
			return err
		}
	}
	err := t.appendWith(ctx, requests, outcomes, t.copyRequests)
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && refused.Code == uniqueViolation {
		err = t.appendWith(ctx, requests, outcomes, t.insertRequests)
	}
	if err != nil {
		t.days.Clear() // another node may have dropped one
	}
	return err
}

func (t *Trail) copyRequests(ctx context.Context, tx txn, requests []Request) error {
	var values []any
	left := requests
	_, err := copyIn(ctx, tx, "requests", strings.Split(requestColumns, ", "), pgx.CopyFromFunc(func() ([]any, error) {
		for len(left) > 0 {
			r := &left[0]
			if left = left[1:]; r.Count == 1 {
				values = r.appendValues(values[:0])
				return values, nil
			}
		}
		return nil, nil
	}))
	if err != nil {
		return err
	}
	return t.growFolded(ctx, tx, requests)
}

func copyIn(ctx context.Context, tx txn, table string, columns []string, rows pgx.CopyFromSource) (copied int64, err error) {
	err = tx.on.Raw(func(driverConn any) error {
		copied, err = driverConn.(*stdlib.Conn).Conn().CopyFrom(ctx, pgx.Identifier{table}, columns, rows)
		return err
	})
	return copied, err
}

func (t *Trail) addPartitions(ctx context.Context, day access.Time) error {
	if _, known := t.days.Load(day); known {
		return nil
	}
	err := t.db.transact(ctx, func(tx txn) error {
		c := conn{tx}
		if err := c.exec(ctx, `SELECT pg_advisory_xact_lock($1)`, partitionLock); err != nil {
			return err
		}
		for _, table := range slices.Sorted(maps.Keys(partitioned)) {
			name := table + "_" + day.UTC().Format(dayLayout)
			var exists bool
			err := c.one(ctx, `SELECT EXISTS (SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = $1)`, []any{name}, &exists)
			if err == nil && !exists {
				// Unlike PARTITION OF, attaching waits for neither readers nor writers.
				err = c.exec(ctx, fmt.Sprintf(`CREATE TABLE %[2]s (LIKE %[1]s); ALTER TABLE %[1]s ATTACH PARTITION %[2]s FOR VALUES FROM (%[3]d) TO (%[4]d)`,
					table, name, int64(firstEventAt(day)), int64(firstEventAt(day.AddDays(1)))))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		t.days.Store(day, true)
	}
	return err
}

// dropPartitions retires whole days, oldest first, and never the present one.
func (t *Trail) dropPartitions(ctx context.Context, r Retention, now access.Time) error {
	return t.db.transact(ctx, func(tx txn) error {
		c := conn{tx}
		// A drop that waits for a reader keeps every writer waiting behind it, so it soon gives up.
		if err := c.exec(ctx, fmt.Sprintf(`SELECT pg_advisory_xact_lock(%d); SET LOCAL lock_timeout = '500ms'`, partitionLock)); err != nil {
			return err
		}
		var days []time.Time
		var sizes []int64
		var total int64
		err := c.each(ctx, `SELECT right(inhrelid::regclass::text, 8) AS day, CAST(SUM(pg_total_relation_size(inhrelid)) AS BIGINT)
			FROM pg_inherits WHERE inhparent IN ('requests'::regclass, 'outcomes'::regclass, 'postings'::regclass) GROUP BY day ORDER BY day`, nil, func(rows *sql.Rows) error {
			var name string
			var size int64
			if err := rows.Scan(&name, &size); err != nil {
				return err
			}
			day, err := time.Parse(dayLayout, name)
			days, sizes, total = append(days, day), append(sizes, size), total+size
			return err
		})
		for i := 0; err == nil && i < len(days); i++ {
			end := access.At(days[i]).AddDays(1)
			if end > r.cutoff(now) && (end > now || !r.exceeded(total)) {
				break
			}
			total -= sizes[i]
			err = c.exec(ctx, fmt.Sprintf(`DROP TABLE outcomes_%[1]s, postings_%[1]s, requests_%[1]s; DELETE FROM runs WHERE run < %[2]d`,
				days[i].Format(dayLayout), int64(firstEventAt(end))))
		}
		return err
	})
}
