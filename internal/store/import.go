package store

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/sqldb"
)

// AddKeys is SaveKey and Record for many new keys, in a few statements.
func (tx *Tx) AddKeys(ctx context.Context, added []*KeyRow, record []ChangeRow) error {
	var entries, rows, changes [][]any
	for _, k := range added {
		row, err := k.row()
		if err != nil {
			return err
		}
		entries = append(entries, tx.nextEntry(k.Ref()))
		rows = append(rows, append([]any{tx.version}, keys.fields(row)...))
	}
	for i := range record {
		tx.number(&record[i])
		changes = append(changes, record[i].fields())
	}
	for into, rows := range map[string][][]any{
		intoLog: entries,
		"api_keys (seq, " + strings.Join(keys.columns, ", ") + ")": rows,
		"changes (" + changeColumns + ")":                          changes,
	} {
		var err error
		for i := 0; i < len(rows) && err == nil; i++ {
			rows[i], err = sqldb.Plain(rows[i])
		}
		if err == nil {
			err = sqldb.InsertAll(ctx, tx.own, into, "DO NOTHING", rows,
				func(row *[]any, values []any) []any { return append(values, *row...) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// EverChanged tells which of some ids are in the record of changes, which outlives the objects.
func (r Reader) EverChanged(ctx context.Context, ids []string) (map[string]bool, error) {
	found := map[string]bool{}
	for chunk := range slices.Chunk(ids, 200) {
		f := sqldb.In("object_id", chunk)
		err := r.conn.Each(ctx, "SELECT object_id FROM changes"+f.String(), f.Args, func(rows *sql.Rows) error {
			var id string
			err := rows.Scan(&id)
			found[id] = true
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}
