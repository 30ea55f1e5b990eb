package store

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/pressly/goose/v3"
)

//go:embed migrations
var migrations embed.FS

// migrate brings both parts of the store up to date, and touches neither if either is too new.
func (s *Store) migrate(ctx context.Context) error {
	var providers []*goose.Provider
	for _, part := range []struct {
		name string
		db   database
	}{{"main", s.db}, {"trail", s.Trail.db}} {
		provider, err := part.db.migrator(part.name)
		if err != nil {
			return err
		}
		stored, known, err := provider.GetVersions(ctx)
		if err != nil {
			return fmt.Errorf("read the format version: %w", err)
		}
		if stored > known {
			return fmt.Errorf("it has format %d, from a newer Keyward, and this one reads up to %d; upgrade Keyward", stored, known)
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

func (d database) migrator(part string) (*goose.Provider, error) {
	files, err := fs.Glob(migrations, "migrations/"+part+"/*.sql")
	if err != nil {
		return nil, err
	}
	var steps []*goose.Migration
	for _, file := range files {
		version, err := goose.NumericComponent(file)
		if err != nil {
			return nil, err
		}
		script, err := migrations.ReadFile(file)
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
	if d.postgres != nil {
		dialect = goose.DialectPostgres
	}
	return goose.NewProvider(dialect, d.writer, nil,
		goose.WithGoMigrations(steps...), goose.WithTableName("format_"+part), goose.WithDisableGlobalRegistry(true))
}

var (
	postgresOnly = regexp.MustCompile(`(?s)/\*postgres(.*?)\*/`)
	sqliteOnly   = regexp.MustCompile(`(?s)/\*sqlite(.*?)\*/`)
)

// dialect fits a migration to the database. What stands in /*postgres … */ or /*sqlite … */ counts
// for that database alone.
func (d database) dialect(script string) string {
	if d.postgres != nil {
		return postgresOnly.ReplaceAllString(script, "$1")
	}
	// SQLite's integers all have 64 bits, but only this spelling makes the column the row's own id.
	return strings.ReplaceAll(sqliteOnly.ReplaceAllString(script, "$1"), "BIGINT PRIMARY KEY", "INTEGER PRIMARY KEY")
}
