package offline

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/server"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// TrailMigration is the flags of `keyward audit migrate`. They are named as the server's are.
type TrailMigration struct {
	AuditURL    secret.Value `name:"audit-url" env:"KEYWARD_AUDIT_URL" placeholder:"URL" help:"The ClickHouse database to copy to."`
	Data        string       `default:"./keyward-data" env:"KEYWARD_DATA" help:"The data folder to copy from. The server may go on running."`
	DatabaseURL secret.Value `name:"database-url" env:"KEYWARD_DATABASE_URL" placeholder:"URL" help:"The PostgreSQL database to copy from, in place of a folder."`
}

// MigrateTrail copies the trail that is in SQLite or PostgreSQL to ClickHouse. It may be run again.
func MigrateTrail(ctx context.Context, c TrailMigration, progress func(what string, copied int64)) (err error) {
	if c.AuditURL, err = secret.FromEnvironment("KEYWARD_AUDIT_URL", c.AuditURL); err != nil {
		return err
	}
	if c.DatabaseURL, err = secret.FromEnvironment("KEYWARD_DATABASE_URL", c.DatabaseURL); err != nil {
		return err
	}
	if c.AuditURL == "" {
		return errors.New("there is nowhere to copy to; give the server's --audit-url, or KEYWARD_AUDIT_URL")
	}
	w, err := (&server.TrailConfig{AuditURL: c.AuditURL}).Warehouse()
	if err != nil {
		return err
	}
	defer w.Close()
	return c.read(ctx, func(source sqldb.Conn) error {
		format, err := sqltrail.Schema.RecordedFormat(ctx, source)
		if err != nil {
			return fmt.Errorf("no audit trail can be read (%w); give the server's --data or --database-url", err)
		}
		if format != sqltrail.Schema.Format() {
			return errors.New(
				"the audit trail is in another release's format; run this command with the same release as the server")
		}
		if err := w.Prepare(ctx); err != nil {
			return fmt.Errorf("%s cannot be used (%w); keyward doctor says more", w, err)
		}
		last, err := sqltrail.Bequeath(ctx, source, w, progress)
		if err == nil {
			err = w.NoteMigrated(ctx, last)
		}
		if err != nil {
			return fmt.Errorf("the copy is not complete (%w); run this again, and nothing will be counted twice", err)
		}
		return nil
	})
}

func (c TrailMigration) read(ctx context.Context, fn func(sqldb.Conn) error) error {
	if c.DatabaseURL == "" {
		if err := findData(c.Data); err != nil {
			return err
		}
		return sqldb.ReadFile(filepath.Join(c.Data, store.TrailFile), fn)
	}
	postgres, err := sqldb.ConnectPostgres(ctx, c.DatabaseURL)
	if err != nil {
		return err
	}
	pool := postgres.Pool(1)
	defer pool.Close()
	return fn(sqldb.On(pool))
}
