package sqldb

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/database"
)

// Placement is a schema, and the database that holds it.
type Placement struct {
	Schema Schema
	DB     DB
}

// Migrate brings all parts up to date, and touches none if any is too new. On PostgreSQL the caller must
// hold MigrationLock.
func Migrate(ctx context.Context, parts ...Placement) error {
	providers := make([]*goose.Provider, len(parts))
	for i, part := range parts {
		var err error
		if providers[i], err = part.migrator(); err != nil {
			return err
		}
		stored, known, err := providers[i].GetVersions(ctx)
		if err != nil {
			return fmt.Errorf("read the format version: %w", err)
		}
		if stored > known {
			return fmt.Errorf("it has format %d, from a newer Keyward, and this one reads up to %d; upgrade Keyward",
				stored, known)
		}
	}
	for i, part := range parts {
		err := part.betweenOthers(ctx, func() error {
			_, err := providers[i].Up(ctx)
			return err
		})
		if err != nil {
			return fmt.Errorf("migrate: %w", err)
		}
	}
	return nil
}

func (p Placement) migrator() (*goose.Provider, error) {
	var steps []*goose.Migration
	for from, script := range p.Schema.scripts() {
		up := &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			if p.DB.Postgres != nil {
				return p.DB.Postgres.migrate(ctx, tx, forPostgres(script), p.Schema.Tables(from))
			}
			return On(tx).Exec(ctx, forSQLite(script))
		}}
		steps = append(steps, goose.NewGoMigration(int64(from+1), up, nil))
	}
	dialect := goose.DialectSQLite3
	if p.DB.Postgres != nil {
		dialect = goose.DialectPostgres
	}
	formats, err := database.NewStore(dialect, p.Schema.formatTable())
	if err != nil {
		return nil, err
	}
	if p.DB.Postgres != nil {
		formats = onSearchPath{formats}
	}
	return goose.NewProvider(goose.DialectCustom, p.DB.Writer, nil,
		goose.WithGoMigrations(steps...), goose.WithStore(formats), goose.WithDisableGlobalRegistry(true))
}

// onSearchPath finds the format table where a query would. goose looks in the path's first schema alone.
type onSearchPath struct{ database.Store }

func (s onSearchPath) TableExists(ctx context.Context, db database.DBTxConn) (exists bool, err error) {
	err = On(db).One(ctx, tableExists, []any{s.Tablename()}, &exists)
	return exists, err
}
