package formats

import (
	"database/sql"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/store"
)

// mayBeBlank has the tables and columns that the test data need not fill, on either store or on one, by the reason.
var mayBeBlank = map[string][]string{
	"only the other store uses it": {
		"SQLite nodes", "PostgreSQL trail_sizes", "PostgreSQL backlog", "PostgreSQL trail.may_defer",
	},
	"a backup leaves it out": {"SQLite mail"},
	"it is of a node that is running": {
		"nodes.slot", "nodes.live", "mail.taken_until", "webhook_feeds.holder", "webhook_feeds.held_until",
	},
	"it depends on timing": {
		"installation.change_lead", "trail.most_lead", "requests.late", "webhook_attempts.duration_ms",
	},
	"it takes an OpenID provider": {"people.oidc_issuer", "people.oidc_subject", "sessions.oidc_org_id"},
	"only format 1 sets it":       {"reminders.retry_at"},
}

// This reads the stores as they were written, with no migration.
func TestTheNewestFormatsTestDataFillsEveryTableAndColumn(t *testing.T) {
	t.Parallel()
	folders, excused := released(t), slices.Concat(slices.Collect(maps.Values(mayBeBlank))...)
	folder := folders[len(folders)-1]
	const (
		// The tables that SQLite keeps for a text index are neither of the type "table" nor Keyward's to fill.
		sqliteTables = `SELECT name FROM pragma_table_list WHERE type = 'table' AND name NOT GLOB 'sqlite_*'
			AND name NOT GLOB 'format_*'`
		postgresTables = `SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace
			AND relkind IN ('r', 'p') AND NOT relispartition AND relname !~ '^format_'`
	)
	data := t.TempDir()
	run(t, "tar", "-xzf", filepath.Join(folder, sqliteFile), "-C", data)
	for kind, blank := range map[string][]string{
		"SQLite": slices.Concat(
			blanks(t, "sqlite", filepath.Join(data, store.MainFile), sqliteTables),
			blanks(t, "sqlite", filepath.Join(data, store.TrailFile), sqliteTables)),
		"PostgreSQL": blanks(t, "pgx", restorePostgres(t, folder), postgresTables),
	} {
		for _, name := range blank {
			if !slices.Contains(excused, name) && !slices.Contains(excused, kind+" "+name) {
				t.Errorf("%s: nothing is stored in %s; have fill make something, or say why not in mayBeBlank", kind, name)
			}
		}
	}
}

// blanks names a database's tables that have no row, and its columns that have nothing but zeros.
func blanks(t *testing.T, driver, source, listTables string) (names []string) {
	zeros := []string{"<nil>", "", "0", "false", "null", "[]", "{}"}
	db, err := sql.Open(driver, source)
	kwtest.Check(t, err)
	defer db.Close()
	for _, listed := range query(t, db, listTables) {
		table := slices.Collect(maps.Values(listed))[0]
		rows := query(t, db, "SELECT * FROM "+table)
		if len(rows) == 0 {
			names = append(names, table)
			continue
		}
		for column := range rows[0] {
			if !slices.ContainsFunc(rows, func(row map[string]string) bool { return !slices.Contains(zeros, row[column]) }) {
				names = append(names, table+"."+column)
			}
		}
	}
	return names
}

func query(t *testing.T, db *sql.DB, statement string) (all []map[string]string) {
	rows, err := db.Query(statement)
	kwtest.Check(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	kwtest.Check(t, err)
	for rows.Next() {
		values := make([]any, len(columns))
		for i := range values {
			values[i] = &values[i]
		}
		kwtest.Check(t, rows.Scan(slices.Clone(values)...))
		row := map[string]string{}
		for i, column := range columns {
			row[column] = fmt.Sprint(values[i])
		}
		all = append(all, row)
	}
	kwtest.Check(t, rows.Err())
	return all
}
