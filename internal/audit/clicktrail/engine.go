package clicktrail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"

	"github.com/keyward/keyward/internal/audit"
)

// engine runs statements. A query has only strings and Int64, which go into a *string or an *int64.
type engine interface {
	exec(ctx context.Context, statement string) error
	each(ctx context.Context, query string, into []any, visit func()) error
	insert(ctx context.Context, table string, columns ...column) error
	close() error
}

// column is the values of one column of an insert: a []string or an []int64. A time is in seconds.
type column struct {
	name   string
	values any
}

func texts[T any](name string, rows []T, of func(T) string) column {
	return column{name, mapped(rows, of)}
}

func numbers[T any](name string, rows []T, of func(T) int64) column {
	return column{name, mapped(rows, of)}
}

func mapped[T, V any](all []T, of func(T) V) []V {
	values := make([]V, len(all))
	for i := range all {
		values[i] = of(all[i])
	}
	return values
}

func insertInto(table string, columns []column) string {
	names := mapped(columns, func(c column) string { return c.name })
	return "INSERT INTO " + table + " (" + strings.Join(names, ", ") + ")"
}

// native is a server, reached by ClickHouse's own protocol.
type native struct{ conn clickhouse.Conn }

// connect makes a pool. The size and the patience that the URL gives come first.
func connect(options clickhouse.Options, size int, patience time.Duration) (engine, error) {
	options.Settings = maps.Clone(options.Settings)
	options.MaxOpenConns = cmp.Or(options.MaxOpenConns, size)
	options.MaxIdleConns = options.MaxOpenConns
	options.DialTimeout = cmp.Or(options.DialTimeout, patience)
	conn, err := clickhouse.Open(&options)
	return native{conn}, err
}

func (n native) close() error { return n.conn.Close() }

func (n native) exec(ctx context.Context, statement string) error {
	return explain(n.conn.Exec(ctx, statement))
}

func (n native) each(ctx context.Context, query string, into []any, visit func()) error {
	rows, err := n.conn.Query(ctx, query)
	if err != nil {
		return explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		visit()
	}
	return explain(rows.Err())
}

func (n native) insert(ctx context.Context, table string, columns ...column) error {
	batch, err := n.conn.PrepareBatch(ctx, insertInto(table, columns))
	if err != nil {
		return explain(err)
	}
	defer batch.Close()
	for i, c := range columns {
		if err := batch.Column(i).Append(c.values); err != nil {
			return fmt.Errorf("the column %s.%s is not as Keyward made it: %w", table, c.name, err)
		}
	}
	if err = batch.Send(); slices.Contains(faultsOfData, codeOf(err)) {
		return fmt.Errorf("%w: %w", audit.ErrRejected, err)
	}
	return explain(err)
}

// Some of ClickHouse's error codes.
const (
	unknownDatabase = 81
	tooManyQueries  = 202
)

// faultsOfData are the codes with which a constraint, a computed column or a view refuses a value: it cannot be
// parsed or converted, is out of range or null, is divided by zero, or is what throwIf or a CHECK looks for.
var faultsOfData = []int32{6, 26, 27, 38, 41, 69, 70, 72, 117, 131, 153, 321, 349, 376, 395, 441, 469, 675, 676}

// codeOf is 0 for an error that is not the server's answer.
func codeOf(err error) int32 {
	if refusal, ok := errors.AsType[*clickhouse.Exception](err); ok {
		return refusal.Code
	}
	return 0
}

// explain tells a server that is away from one that refuses.
func explain(err error) error {
	if err != nil && (codeOf(err) == 0 || codeOf(err) == tooManyQueries) {
		return absence{err}
	}
	return err
}

// absence is audit.ErrAway to a caller of the API, and reads as its cause in a log.
type absence struct{ error }

func (a absence) Unwrap() []error { return []error{audit.ErrAway, a.error} }
