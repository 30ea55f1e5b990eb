package sqldb

import (
	"context"
	"io/fs"
	"regexp"
	"slices"
	"strings"
)

// Schema is the tables of one part of Keyward's data, which has a format number of its own.
type Schema struct {
	// Name is stored: the table format_NAME holds the format.
	Name string
	// Files has the migrations, in Folder. They are named like 0001_initial.sql, and no number is left out.
	Files  fs.FS
	Folder string
}

func (s Schema) formatTable() string { return "format_" + s.Name }

// scripts are the migrations in order. The first leads to format 1.
func (s Schema) scripts() (scripts []string) {
	files, err := fs.Glob(s.Files, s.Folder+"/*.sql")
	for i := 0; err == nil && i < len(files); i++ {
		var script []byte
		script, err = fs.ReadFile(s.Files, files[i])
		scripts = append(scripts, string(script))
	}
	if err != nil {
		panic(err) // the files are part of the binary
	}
	return scripts
}

// Format is the one that this release writes.
func (s Schema) Format() int { return len(s.scripts()) }

// StoredFormat is the format that PostgreSQL holds, or 0. Unlike Migrate, it creates nothing.
func (s Schema) StoredFormat(ctx context.Context, c Conn) (format int, err error) {
	var exists bool
	if err := c.One(ctx, tableExists, []any{s.formatTable()}, &exists); err != nil || !exists {
		return 0, err
	}
	return s.RecordedFormat(ctx, c)
}

// RecordedFormat is the format of either kind of database. It fails for one that has never been migrated.
func (s Schema) RecordedFormat(ctx context.Context, c Conn) (format int, err error) {
	err = c.One(ctx, `SELECT COALESCE(max(version_id), 0) FROM `+s.formatTable(), nil, &format)
	return format, err
}

const tableExists = `SELECT to_regclass($1::text) IS NOT NULL`

// Tables names what PostgreSQL may hold of the schema at a format, apart from partitions.
func (s Schema) Tables(format int) []string {
	scripts := s.scripts()
	made := namesIn(forPostgres(strings.Join(scripts[:min(format, len(scripts))], "\n")), creating)
	return append(made, s.formatTable(), s.formatTable()+"_id_seq")
}

var (
	creating = regexp.MustCompile(`(?:CREATE TABLE|CREATE VIEW|RENAME TO)\s+(\w+)`)
	altering = regexp.MustCompile(`ALTER TABLE\s+(\w+)`)
	touching = regexp.MustCompile(`\b(?:ALTER TABLE|ON|REFERENCES)\s+(\w+)`)

	postgresOnly = regexp.MustCompile(`(?s)/\*postgres(.*?)\*/`)
	sqliteOnly   = regexp.MustCompile(`(?s)/\*sqlite(.*?)\*/`)
)

// namesIn lists what a pattern finds in a script, each once and in order.
func namesIn(script string, pattern *regexp.Regexp) (names []string) {
	for _, match := range pattern.FindAllStringSubmatch(script, -1) {
		if !slices.Contains(names, match[1]) {
			names = append(names, match[1])
		}
	}
	return names
}

// What stands in /*postgres … */ or /*sqlite … */ counts for that database alone.

func forPostgres(script string) string {
	return postgresOnly.ReplaceAllString(sqliteOnly.ReplaceAllString(script, ""), "$1")
}

func forSQLite(script string) string {
	script = sqliteOnly.ReplaceAllString(script, "$1")
	// SQLite's integers all have 64 bits, but only this spelling makes the column the row's own id.
	return strings.ReplaceAll(script, "BIGINT PRIMARY KEY", "INTEGER PRIMARY KEY")
}
