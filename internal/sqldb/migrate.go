package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/pressly/goose/v3"
)

// Schema is the tables of one part of Keyward's data, which has a format number of its own.
type Schema struct {
	// Name is stored: the table format_NAME holds the format.
	Name string
	// Files has the migrations, in Folder. They are named like 0001_initial.sql.
	Files  fs.FS
	Folder string
}

// Placement is a schema, and the database that holds it.
type Placement struct {
	Schema Schema
	DB     DB
}

// Migrate brings all parts up to date, and touches none if any is too new.
func Migrate(ctx context.Context, parts ...Placement) error {
	var providers []*goose.Provider
	for _, part := range parts {
		provider, err := part.DB.migrator(part.Schema)
		if err != nil {
			return err
		}
		stored, known, err := provider.GetVersions(ctx)
		if err != nil {
			return fmt.Errorf("read the format version: %w", err)
		}
		if stored > known {
			return fmt.Errorf("it has format %d, from a newer Keyward, and this one reads up to %d; upgrade Keyward",
				stored, known)
		}
		providers = append(providers, provider)
	}
	for _, provider := range providers {
		if _, err := provider.Up(ctx); err != nil {
			return fmt.Errorf("migrate: %w", err)
		}
	}
	return nil
}

func (d DB) migrator(schema Schema) (*goose.Provider, error) {
	files, err := fs.Glob(schema.Files, schema.Folder+"/*.sql")
	if err != nil {
		return nil, err
	}
	var steps []*goose.Migration
	for _, file := range files {
		version, err := goose.NumericComponent(file)
		if err != nil {
			return nil, err
		}
		script, err := fs.ReadFile(schema.Files, file)
		if err != nil {
			return nil, err
		}
		up := &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, d.dialect(string(script)))
			return err
		}}
		steps = append(steps, goose.NewGoMigration(version, up, nil))
	}
	dialect := goose.DialectSQLite3
	if d.Postgres != nil {
		dialect = goose.DialectPostgres
	}
	return goose.NewProvider(dialect, d.Writer, nil,
		goose.WithGoMigrations(steps...),
		goose.WithTableName("format_"+schema.Name),
		goose.WithDisableGlobalRegistry(true))
}

var (
	postgresOnly = regexp.MustCompile(`(?s)/\*postgres(.*?)\*/`)
	sqliteOnly   = regexp.MustCompile(`(?s)/\*sqlite(.*?)\*/`)
)

// dialect fits a migration to the database. What stands in /*postgres … */ or /*sqlite … */ counts
// for that database alone.
func (d DB) dialect(script string) string {
	if d.Postgres != nil {
		return postgresOnly.ReplaceAllString(script, "$1")
	}
	script = sqliteOnly.ReplaceAllString(script, "$1")
	// SQLite's integers all have 64 bits, but only this spelling makes the column the row's own id.
	return strings.ReplaceAll(script, "BIGINT PRIMARY KEY", "INTEGER PRIMARY KEY")
}
