package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
)

// conn runs statements on a pool or in a transaction.
type conn struct {
	q interface {
		ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	}
}

// plain reduces arguments to the basic types, so that both drivers are given the same.
func plain(args []any) ([]any, error) {
	values := make([]any, len(args))
	for i, arg := range args {
		value, err := driver.DefaultParameterConverter.ConvertValue(arg)
		if err != nil {
			return nil, err
		}
		values[i] = value
	}
	return values, nil
}

func (c conn) exec(ctx context.Context, query string, args ...any) error {
	values, err := plain(args)
	if err == nil {
		_, err = c.q.ExecContext(ctx, query, values...)
	}
	return err
}

func (c conn) insert(ctx context.Context, into string, values ...any) error {
	return c.exec(ctx, "INSERT INTO "+into+" VALUES ("+new(filter).bind(marks(len(values)), values...)+")", values...)
}

func (c conn) each(ctx context.Context, query string, args []any, fn func(*sql.Rows) error) error {
	values, err := plain(args)
	if err != nil {
		return err
	}
	rows, err := c.q.QueryContext(ctx, query, values...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := fn(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// one scans the only row of a query, or returns sql.ErrNoRows.
func (c conn) one(ctx context.Context, query string, args []any, dest ...any) error {
	found := sql.ErrNoRows
	err := c.each(ctx, query, args, func(rows *sql.Rows) error {
		found = nil
		return rows.Scan(dest...)
	})
	if err != nil {
		return err
	}
	return found
}

// optional is for a query that may rightly find nothing.
func optional(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}
