package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
)

// Conn runs statements on a pool or in a transaction.
type Conn struct{ q querier }

type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// On returns the Conn of a *sql.DB or a *sql.Tx.
func On(q querier) Conn { return Conn{q} }

// Plain reduces arguments to the basic types, so that both drivers are given the same.
func Plain(args []any) ([]any, error) {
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

// Exec runs a statement.
func (c Conn) Exec(ctx context.Context, query string, args ...any) error {
	values, err := Plain(args)
	if err == nil {
		_, err = c.q.ExecContext(ctx, query, values...)
	}
	return err
}

// Insert adds one row. into is a table and its columns.
func (c Conn) Insert(ctx context.Context, into string, values ...any) error {
	numbered := new(Clause).Bind(Marks(len(values)), values...)
	return c.Exec(ctx, "INSERT INTO "+into+" VALUES ("+numbered+")", values...)
}

// ErrEnough ends an Each early, and is no failure. PostgreSQL sends the other rows all the same.
var ErrEnough = errors.New("no more rows are wanted")

// Each calls fn at every row of a query.
func (c Conn) Each(ctx context.Context, query string, args []any, fn func(*sql.Rows) error) error {
	values, err := Plain(args)
	if err != nil {
		return err
	}
	rows, err := c.q.QueryContext(ctx, query, values...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		err := fn(rows)
		if errors.Is(err, ErrEnough) {
			break
		}
		if err != nil {
			return err
		}
	}
	return rows.Err()
}

// One scans the only row of a query, or returns sql.ErrNoRows.
func (c Conn) One(ctx context.Context, query string, args []any, dest ...any) error {
	found := sql.ErrNoRows
	err := c.Each(ctx, query, args, func(rows *sql.Rows) error {
		found = nil
		return rows.Scan(dest...)
	})
	if err != nil {
		return err
	}
	return found
}

// Optional is for a query that may rightly find nothing.
func Optional(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}
