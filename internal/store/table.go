package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// table maps one kind of object to its rows.
type table[T any] struct {
	name string
	// columns begins with those that identify a row, of which there are idColumns.
	columns   []string
	idColumns int
	// fields points to where each column is kept, for both reading and writing.
	fields func(*T) []any
	// lookup, if set, is a value that is read with each row from another table, and never written.
	lookup *lookup[T]
	// finish, if set, completes a row that has been read.
	finish func(Reader, *T) error
}

type lookup[T any] struct {
	query string
	field func(*T) any
}

// selected lists what is read of a row, and the names that an enclosing query knows that by.
func (t table[T]) selected() (values, names string) {
	columns := strings.Join(t.columns, ", ")
	if t.lookup == nil {
		return columns, columns
	}
	return columns + ", COALESCE((" + t.lookup.query + "), '') AS looked_up", columns + ", looked_up"
}

func (t table[T]) scan(
	ctx context.Context, r Reader, f *sqldb.Clause, suffix string, fn func(seq int64, row *T),
) error {
	values, _ := t.selected()
	query := "SELECT seq, " + values + " FROM " + t.name + f.String() + suffix
	return r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var seq int64
		row, err := t.read(r, rows, &seq)
		if err == nil {
			fn(seq, row)
		}
		return err
	})
}

// read scans a row whose own columns come after some others.
func (t table[T]) read(r Reader, rows *sql.Rows, others ...any) (*T, error) {
	row := new(T)
	others = append(others, t.fields(row)...)
	if t.lookup != nil {
		others = append(others, t.lookup.field(row))
	}
	if err := rows.Scan(others...); err != nil {
		return nil, fmt.Errorf("read %s: %w", t.name, err)
	}
	if t.finish == nil {
		return row, nil
	}
	return row, t.finish(r, row)
}

// all returns the matching rows, oldest first.
func (t table[T]) all(ctx context.Context, r Reader, f *sqldb.Clause) (rows []*T, err error) {
	err = t.scan(ctx, r, f, " ORDER BY seq", func(_ int64, row *T) { rows = append(rows, row) })
	return rows, err
}

// find returns a matching row, or nil.
func (t table[T]) find(ctx context.Context, r Reader, f *sqldb.Clause) (found *T, err error) {
	err = t.scan(ctx, r, f, " LIMIT 1", func(_ int64, row *T) { found = row })
	return found, err
}

// save inserts or updates a row, and logs that the object changed.
func (t table[T]) save(ctx context.Context, tx *Tx, ref access.Ref, row *T) error {
	if err := tx.log(ctx, ref); err != nil {
		return err
	}
	var updates []string
	for _, column := range t.columns[t.idColumns:] {
		updates = append(updates, column+" = excluded."+column)
	}
	var f sqldb.Clause
	values := f.Bind(sqldb.Marks(len(t.columns)+1), append([]any{tx.version}, t.fields(row)...)...)
	return tx.conn.Exec(ctx, fmt.Sprintf("INSERT INTO %s (seq, %s) VALUES (%s) ON CONFLICT (%s) DO UPDATE SET %s",
		t.name, strings.Join(t.columns, ", "), values,
		strings.Join(t.columns[:t.idColumns], ", "), strings.Join(updates, ", ")), f.Args...)
}

// remove deletes a row, and logs that the object changed.
func (t table[T]) remove(ctx context.Context, tx *Tx, ref access.Ref) error {
	if err := tx.log(ctx, ref); err != nil {
		return err
	}
	f := t.identify(ref)
	return tx.conn.Exec(ctx, "DELETE FROM "+t.name+f.String(), f.Args...)
}

func (t table[T]) identify(ref access.Ref) *sqldb.Clause {
	f := sqldb.Where(t.columns[t.idColumns-1]+" = ?", ref.ID)
	sqldb.AndIf(f, "organization_id = ?", ref.OrgID)
	return f
}

// load implements source, for a table whose rows are the objects themselves.
func (t table[T]) load(ctx context.Context, r Reader, refs []access.Ref, put func(access.Object)) error {
	each := func(_ int64, row *T) { put(any(row).(access.Object)) }
	if refs == nil {
		return t.scan(ctx, r, new(sqldb.Clause), "", each)
	}
	for _, ref := range refs {
		if err := t.scan(ctx, r, t.identify(ref), "", each); err != nil {
			return err
		}
	}
	return nil
}
