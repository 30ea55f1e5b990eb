package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strconv"
	"strings"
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

// filter builds a WHERE clause. Values are only ever bound, never written into the SQL.
type filter struct {
	terms []string
	args  []any
}

func where(term string, args ...any) *filter { return new(filter).and(term, args...) }

// and adds a condition, with a ? for each argument.
func (f *filter) and(term string, args ...any) *filter {
	f.terms = append(f.terms, "("+f.bind(term, args...)+")")
	return f
}

// andIf adds a condition on one value, unless that is the zero value.
func andIf[T comparable](f *filter, term string, value T) {
	if value != *new(T) {
		f.and(term, value)
	}
}

// bind numbers the ? marks of some SQL, as both databases understand them.
func (f *filter) bind(text string, args ...any) string {
	parts := strings.Split(text, "?")
	for i, arg := range args {
		f.args = append(f.args, arg)
		parts[i] += "$" + strconv.Itoa(len(f.args))
	}
	return strings.Join(parts, "")
}

func (f *filter) String() string {
	if len(f.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(f.terms, " AND ")
}

func marks(n int) string { return strings.TrimSuffix(strings.Repeat("?, ", n), ", ") }

func anys[T any](list []T) []any {
	out := make([]any, len(list))
	for i, item := range list {
		out[i] = item
	}
	return out
}

// Page asks for a part of a list, newest first.
type Page struct {
	// Before is a Listed.Next, or 0 for the first page.
	Before int64
	Limit  int
}

// Listed is a page of a list.
type Listed[T any] struct {
	Items []T
	// Next is 0 on the last page.
	Next int64

	last int64
}

// add takes the next item of the list, and reports whether there was room for it.
func (l *Listed[T]) add(page Page, position int64, item T) bool {
	if len(l.Items) == page.Limit {
		l.Next = l.last
		return false
	}
	l.Items, l.last = append(l.Items, item), position
	return true
}
