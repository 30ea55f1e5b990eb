package server

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/clicktrail"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

// Warehouse returns the trail at --audit-url, which has yet to be reached.
func (c *TrailConfig) Warehouse() (*clicktrail.Warehouse, error) {
	w, err := clicktrail.At(c.AuditURL)
	if err != nil {
		return nil, fmt.Errorf("--audit-url: %w", err)
	}
	return w, nil
}

// SpoolLimit is the most bytes that the spool takes in, or 0.
func (c *TrailConfig) SpoolLimit() (int64, error) {
	if c.AuditURL == "" {
		return 0, nil
	}
	return parseSize("--audit-spool-size", c.AuditSpoolSize)
}

func (c *TrailConfig) checkClickHouse() error {
	if _, err := c.SpoolLimit(); err != nil || c.AuditURL == "" {
		return err
	}
	w, err := c.Warehouse()
	if err != nil {
		return err
	}
	return w.Close()
}

// openWarehouse returns the last id in ClickHouse. A server that is away does not stop the start, since rows can wait
// for it. One that refuses does, since they would wait in vain. earlier is the last id of the trail before it.
func (s *Server) openWarehouse(
	ctx context.Context, c *settings, earlier audit.EventID,
) (last audit.EventID, err error) {
	if s.warehouse, err = c.Warehouse(); err != nil {
		return 0, err
	}
	s.onStop(s.warehouse.Close)
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	last, err = s.warehouse.LastID(ctx)
	if errors.Is(err, audit.ErrAway) {
		s.env.Log.Warn("ClickHouse cannot be reached; audit rows wait in the spool until it can", "error", err)
		return 0, nil
	}
	if err != nil {
		return 0, fmt.Errorf("%s cannot be used (%w); keyward doctor says more", s.warehouse, err)
	}
	if earlier != 0 {
		if found, err := s.warehouse.Examine(ctx); err == nil && found.Migrated < earlier {
			s.env.Log.Warn("requests and usage from before --audit-url are not shown; copy them with keyward audit migrate")
		}
	}
	return last, nil
}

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
	w, err := (&TrailConfig{AuditURL: c.AuditURL}).Warehouse()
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
