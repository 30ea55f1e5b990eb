package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// Progress tells how far the copy of one table has come.
type Progress func(table string, copied, total int64)

// MoveTo copies a SQLite store into an empty PostgreSQL one, in one transaction, and checks the
// count of every table before it commits. The source is not changed.
func (s *Store) MoveTo(ctx context.Context, target *Store, progress Progress) error {
	// Partitions are made in transactions of their own, so they come first.
	for table, column := range partitioned {
		for next := EventID(0); ; {
			err := s.Trail.one(ctx, fmt.Sprintf("SELECT %[2]s FROM %[1]s WHERE %[2]s >= $1 ORDER BY %[2]s LIMIT 1", table, column), []any{next}, &next)
			if errors.Is(err, sql.ErrNoRows) {
				break
			}
			if err == nil {
				err = target.Trail.addPartitions(ctx, dayOf(next))
			}
			if err != nil {
				return err
			}
			next = firstEventAt(dayOf(next).AddDays(1))
		}
	}
	return target.db.transact(ctx, func(tx txn) error {
		to := conn{tx}
		// Counting a large source can take longer than a node is allowed to pause.
		if err := to.exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = 0; LOCK TABLE instance`); err != nil {
			return err
		}
		if check, err := (Reader{conn: to}).MasterCheck(ctx); err != nil || check != nil {
			return cmp.Or(err, errors.New("the target database already holds a Keyward installation; give an empty one"))
		}
		for _, from := range []conn{s.conn, s.Trail.conn} {
			// In the order of their creation, so that a row comes after those that it refers to.
			var tables []string
			err := from.each(ctx, `SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'format_*'
				AND name NOT GLOB 'api_keys_search*' ORDER BY rowid`, nil, func(rows *sql.Rows) error {
				tables = append(tables, "")
				return rows.Scan(&tables[len(tables)-1])
			})
			if err != nil {
				return err
			}
			for _, table := range tables {
				if err := moveTable(ctx, from, tx, table, progress); err != nil {
					return fmt.Errorf("copy %s: %w", table, err)
				}
			}
		}
		return nil
	})
}

func moveTable(ctx context.Context, from conn, tx txn, table string, progress Progress) error {
	to := conn{tx}
	var total, copied, stored int64
	count := "SELECT count(*) FROM " + table
	if err := from.one(ctx, count, nil, &total); err != nil {
		return err
	}
	if err := to.exec(ctx, "DELETE FROM "+table); err != nil { // the rows that a migration begins with
		return err
	}
	rows, err := from.q.QueryContext(ctx, "SELECT * FROM "+table)
	if err != nil {
		return err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	names, values, into := make([]string, len(types)), make([]any, len(types)), make([]any, len(types))
	for i, column := range types {
		names[i], into[i] = column.Name(), &values[i]
	}
	_, err = copyIn(ctx, tx, table, names, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		err := rows.Scan(into...)
		for i, column := range types {
			if number, ok := values[i].(int64); ok && column.DatabaseTypeName() == "BOOLEAN" {
				values[i] = number != 0
			}
		}
		if copied++; copied%100_000 == 0 && copied < total {
			progress(table, copied, total)
		}
		return slices.Clone(values), err
	}))
	if err == nil {
		err = to.one(ctx, count, nil, &stored)
	}
	if err != nil {
		return err
	}
	if stored != total {
		return fmt.Errorf("it has %d rows, and %d arrived", total, stored)
	}
	progress(table, stored, total)
	return nil
}
