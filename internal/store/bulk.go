package store

import (
	"context"
	"database/sql"
	"slices"
	"strings"
)

const rowsPerInsert = 50

// insertAll writes many rows a statement. On PostgreSQL it prepares none, since PgBouncer would lose
// it. On SQLite the marks are plain, since a numbered one is found by searching, and OR FAIL spares
// the journal that would undo half a statement: the transaction is rolled back anyway.
func insertAll[T any](ctx context.Context, db database, tx *sql.Tx, into, onConflict string, rows []T, appendValues func(*T, []any) []any) error {
	var (
		stmt     *sql.Stmt // closed with the transaction
		query    string
		prepared int
		values   []any
		err      error
	)
	for chunk := range slices.Chunk(rows, rowsPerInsert) {
		values = values[:0]
		for i := range chunk {
			values = appendValues(&chunk[i], values)
		}
		if len(chunk) != prepared {
			prepared = len(chunk)
			query = "INTO " + into + " VALUES " + strings.Repeat(", ("+marks(len(values)/len(chunk))+")", len(chunk))[2:] + " ON CONFLICT " + onConflict
			if db.postgres != nil {
				query = new(filter).bind("INSERT "+query, values...)
			} else if stmt, err = tx.PrepareContext(ctx, "INSERT OR FAIL "+query); err != nil {
				return err
			}
		}
		if stmt != nil {
			_, err = stmt.ExecContext(ctx, values...)
		} else {
			_, err = tx.ExecContext(ctx, query, values...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
