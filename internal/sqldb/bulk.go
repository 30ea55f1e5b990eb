package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
)

const (
	// rowsPerInsert is for PostgreSQL.
	rowsPerInsert = 50
	// rowsPerBlock is how many rows have their values in memory at once.
	rowsPerBlock = 2000
)

// InsertAll writes many rows a statement. Their values must be of the driver's basic types.
func InsertAll[T any](
	ctx context.Context, tx Transaction, into, onConflict string, rows []T, appendValues func(*T, []any) []any,
) error {
	insert := tx.insertInFile
	if tx.home != nil {
		insert = tx.insertInPostgres
	}
	b := blocks.Get().(*block)
	defer b.release()
	b.into, b.onConflict = into, onConflict
	for some := range slices.Chunk(rows, rowsPerBlock) {
		clear(b.values)
		b.values = b.values[:0]
		for i := range some {
			b.values = appendValues(&some[i], b.values)
		}
		b.width = len(b.values) / len(some)
		if err := insert(ctx, b); err != nil {
			return err
		}
	}
	return nil
}

// block is rows to insert, as their values one after another.
type block struct {
	into, onConflict string
	values           []any
	width            int
}

var blocks = sync.Pool{New: func() any { return new(block) }}

func (b *block) release() {
	clear(b.values)
	b.values = b.values[:0]
	blocks.Put(b)
}

// statement has plain marks in its first row, and the given ones in each of the others.
func (b *block) statement(rows int, marks string) string {
	return "INTO " + b.into + " VALUES (" + Marks(b.width) + ")" + strings.Repeat(", ("+marks+")", rows-1) +
		" ON CONFLICT " + b.onConflict
}

// varies reports whether a column has more than one value.
func (b *block) varies(column int) bool {
	first := b.values[column]
	if _, isBytes := first.([]byte); isBytes {
		return true
	}
	for i := column + b.width; i < len(b.values); i += b.width {
		if b.values[i] != first {
			return true
		}
	}
	return false
}

// insertInPostgres prepares nothing, since PgBouncer would lose it.
func (tx Transaction) insertInPostgres(ctx context.Context, b *block) error {
	for values := range slices.Chunk(b.values, rowsPerInsert*b.width) {
		var f Clause
		query := f.Bind("INSERT "+b.statement(len(values)/b.width, Marks(b.width)), values...)
		if _, err := tx.q.ExecContext(ctx, query, f.Args...); err != nil {
			return err
		}
	}
	return nil
}

// insertInFile binds a column that never varies once a statement, since binding costs as much as inserting.
func (tx Transaction) insertInFile(ctx context.Context, b *block) error {
	var varying []int
	marks := make([]string, b.width)
	for column := range marks {
		marks[column] = "?" + strconv.Itoa(column+1)
		if b.varies(column) {
			marks[column], varying = "?", append(varying, column)
		}
	}
	var bound []any
	for left := b.values; len(left) > 0; {
		// Each row of a statement takes twice as long to prepare as a run takes to start. This makes the sum least.
		rows := 1 + int(math.Sqrt(float64(len(left)/b.width/2)))
		// OR FAIL spares the journal that would undo half a statement: the transaction is rolled back anyway.
		query := "INSERT OR FAIL " + b.statement(rows, strings.Join(marks, ", "))
		err := tx.prepared(ctx, query, func(run func([]any) error) error {
			for ; len(left) >= rows*b.width; left = left[rows*b.width:] {
				bound = append(bound[:0], left[:b.width]...)
				for row := 1; row < rows; row++ {
					for _, column := range varying {
						bound = append(bound, left[row*b.width+column])
					}
				}
				if err := run(bound); err != nil {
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
// database/sql would copy every value. Numbered marks must be few, since each is found by searching.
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
