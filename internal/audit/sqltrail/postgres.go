package sqltrail

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

const (
	dayMillis        = 24 * hourMillis
	dayLayout        = "20060102"
	uniqueViolation  = "23505"
	noPartition      = "23514"
	lockNotAvailable = "55P03"
)

// partitioned are the tables that have a partition for each day, named like requests_20300131,
// each with the column that decides the day.
var partitioned = map[string]string{"requests": "id", "outcomes": "id", "postings": "run"}

func dayOf(id audit.EventID) access.Time { return id.Time() - id.Time()%dayMillis }

// appendToPostgres tries again when retention has dropped a day that this node knew of.
func (t *Tables) appendToPostgres(ctx context.Context, requests []audit.Row, outcomes []audit.Outcome) error {
	err := t.copyIntoDays(ctx, requests, outcomes)
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && refused.Code == noPartition {
		return t.copyIntoDays(ctx, requests, outcomes)
	}
	return err
}

// copyIntoDays copies rows in. COPY cannot skip a row, so a batch that was committed before,
// though the answer was lost, goes the slow way.
func (t *Tables) copyIntoDays(ctx context.Context, requests []audit.Row, outcomes []audit.Outcome) error {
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

func (t *Tables) copyRequests(ctx context.Context, tx sqldb.Transaction, requests []audit.Row) error {
	var values []any
	left := requests
	_, err := tx.CopyIn(ctx, "requests", strings.Split(requestColumns, ", "), pgx.CopyFromFunc(func() ([]any, error) {
		for len(left) > 0 {
			r := &left[0]
			left = left[1:]
			if r.Count == 1 {
				values = requestValues(r, values[:0])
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

func (t *Tables) addPartitions(ctx context.Context, day access.Time) error {
	if _, known := t.days.Load(day); known {
		return nil
	}
	err := t.db.Transact(ctx, func(tx sqldb.Transaction) error {
		c := tx.Conn
		if err := c.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, sqldb.PartitionLock); err != nil {
			return err
		}
		for _, table := range slices.Sorted(maps.Keys(partitioned)) {
			name := table + "_" + day.UTC().Format(dayLayout)
			var exists bool
			if err := c.One(ctx, `SELECT to_regclass($1::text) IS NOT NULL`, []any{name}, &exists); err != nil {
				return err
			}
			if exists {
				continue
			}
			// Unlike PARTITION OF, attaching waits for neither readers nor writers.
			err := c.Exec(ctx, fmt.Sprintf(`CREATE TABLE %[2]s (LIKE %[1]s);
				ALTER TABLE %[1]s ATTACH PARTITION %[2]s FOR VALUES FROM (%[3]d) TO (%[4]d)`,
				table, name, int64(audit.FirstEventAt(day)), int64(audit.FirstEventAt(day.AddDays(1)))))
			if err == nil {
				err = tx.Adopt(ctx, name)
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

// daysAhead is how long before midnight a failure to add a day's partitions comes to light.
const daysAhead = 2

// MakeRoomAhead adds the partitions of today and of the next days.
func (t *Tables) MakeRoomAhead(ctx context.Context, now access.Time) error {
	for day := now - now%dayMillis; day <= now.AddDays(daysAhead); day += dayMillis {
		if err := t.addPartitions(ctx, day); err != nil {
			return err
		}
	}
	return nil
}

// MakeRoomFor adds the partitions that a copy of a SQLite trail needs. They are made in transactions
// of their own, so this comes before the copy's.
func (t *Tables) MakeRoomFor(ctx context.Context, source *Tables) error {
	for table, column := range partitioned {
		query := fmt.Sprintf("SELECT %[2]s FROM %[1]s WHERE %[2]s >= $1 ORDER BY %[2]s LIMIT 1", table, column)
		for next := audit.EventID(0); ; next = audit.FirstEventAt(dayOf(next).AddDays(1)) {
			err := source.conn.One(ctx, query, []any{next}, &next)
			if errors.Is(err, sql.ErrNoRows) {
				break
			}
			if err == nil {
				err = t.addPartitions(ctx, dayOf(next))
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
