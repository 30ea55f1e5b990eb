package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/keyward/keyward/internal/sqldb"
)

// Progress tells how far the copy of one table has come.
type Progress func(table string, copied, total int64)

// MoveTo copies a SQLite store into an empty PostgreSQL one, in one transaction, and checks the
// count of every table before it commits. The source is not changed. The trail's tables go along,
// so the target must have room for their rows.
func (s *Store) MoveTo(ctx context.Context, target *Store, progress Progress) error {
	return target.db.Transact(ctx, func(tx sqldb.Transaction) error {
		to := tx.Conn
		// Counting a large source can take longer than a node is allowed to pause.
		err := to.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = 0; LOCK TABLE installation`)
		if err != nil {
			return err
		}
		if check, err := (Reader{conn: to}).MasterCheck(ctx); err != nil || check != nil {
			return cmp.Or(err, errors.New(
				"the target database already holds a Keyward installation; give an empty one"))
		}
		for _, from := range []*sql.DB{s.db.Reader, s.TrailDB.Reader} {
			// In the order of their creation, so that a row comes after those that it refers to.
			var tables []string
			err := sqldb.On(from).Each(ctx, `SELECT name FROM sqlite_schema WHERE type = 'table'
				AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'format_*'
				AND name NOT GLOB '*_search*' ORDER BY rowid`, nil, func(rows *sql.Rows) error {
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

func moveTable(ctx context.Context, source *sql.DB, tx sqldb.Transaction, table string, progress Progress) error {
	to := tx.Conn
	from := sqldb.On(source)
	var total, copied, stored int64
	count := "SELECT count(*) FROM " + table
	if err := from.One(ctx, count, nil, &total); err != nil {
		return err
	}
	if err := to.Exec(ctx, "DELETE FROM "+table); err != nil { // the rows that a migration begins with
		return err
	}
	rows, err := source.QueryContext(ctx, "SELECT * FROM "+table) //nolint:gosec // the name is from the schema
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
	_, err = tx.CopyIn(ctx, table, names, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		err := rows.Scan(into...)
		for i, column := range types {
			if number, ok := values[i].(int64); ok && column.DatabaseTypeName() == "BOOLEAN" {
				values[i] = number != 0
			}
		}
		copied++
		if copied%100_000 == 0 && copied < total {
			progress(table, copied, total)
		}
		return slices.Clone(values), err
	}))
	if err == nil {
		err = to.One(ctx, count, nil, &stored)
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
