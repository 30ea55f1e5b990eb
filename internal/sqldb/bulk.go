package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
	"strings"
)

const rowsPerInsert = 50

// InsertAll writes many rows a statement. Their values must be of the driver's basic types.
func InsertAll[T any](
	ctx context.Context, tx Transaction, into, onConflict string, rows []T, appendValues func(*T, []any) []any,
) error {
	var values []any
	valuesOf := func(chunk []T) []any {
		values = values[:0]
		for i := range chunk {
			values = appendValues(&chunk[i], values)
		}
		return values
	}
	statement := func(chunk []T) string {
		row := ", (" + Marks(len(appendValues(&chunk[0], nil))) + ")"
		return "INTO " + into + " VALUES " + strings.Repeat(row, len(chunk))[2:] + " ON CONFLICT " + onConflict
	}
	if tx.home != nil {
		// Nothing is prepared, since PgBouncer would lose it.
		for chunk := range slices.Chunk(rows, rowsPerInsert) {
			var f Clause
			query := f.Bind("INSERT "+statement(chunk), valuesOf(chunk)...)
			if _, err := tx.q.ExecContext(ctx, query, f.Args...); err != nil {
				return err
			}
		}
		return nil
	}
	whole := len(rows) - len(rows)%rowsPerInsert
	for _, part := range [][]T{rows[:whole], rows[whole:]} {
		if len(part) == 0 {
			continue
		}
		// OR FAIL spares the journal that would undo half a statement: the transaction is rolled back anyway.
		query := "INSERT OR FAIL " + statement(part[:min(len(part), rowsPerInsert)])
		err := tx.prepared(ctx, query, func(run func([]any) error) error {
			for chunk := range slices.Chunk(part, rowsPerInsert) {
				if err := run(valuesOf(chunk)); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// prepared lets fn run one SQLite statement many times. It goes straight to the driver, since
// database/sql would copy every value. The marks stay plain: a numbered one is found by searching.
func (tx Transaction) prepared(ctx context.Context, query string, fn func(run func([]any) error) error) error {
	// A transaction whose context has ended is rolled back, but not while Raw holds the connection.
	return tx.on.Raw(func(driverConn any) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		stmt, err := driverConn.(driver.Conn).Prepare(query)
		if err != nil {
			return err
		}
		var args []driver.NamedValue
		err = fn(func(values []any) error {
			args = args[:0]
			for i, value := range values {
				args = append(args, driver.NamedValue{Ordinal: i + 1, Value: value})
			}
			_, err := stmt.(driver.StmtExecContext).ExecContext(context.WithoutCancel(ctx), args)
			return err
		})
		return errors.Join(err, stmt.Close())
	})
}
