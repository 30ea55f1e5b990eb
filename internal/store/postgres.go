package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/keyward/keyward/internal/secret"
)

// migrationLock is the advisory lock under which nodes take turns to migrate: "keyward" in ASCII.
const migrationLock = 0x6b657977617264

// OpenPostgres opens the store in a PostgreSQL database, creating or upgrading it as needed.
func OpenPostgres(ctx context.Context, url secret.Value) (*Store, error) {
	config, err := pgx.ParseConfig(url.Reveal())
	if err != nil {
		// The parser's message may quote the password.
		return nil, errors.New("the database URL cannot be read; write it as postgres://user:password@host:5432/database")
	}
	// Named prepared statements do not survive PgBouncer's transaction mode.
	config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	// Separate pools, so that slow reads never keep a revoke or the audit trail waiting.
	pool := func(size int) *sql.DB {
		db := stdlib.OpenDB(*config)
		db.SetMaxOpenConns(size)
		db.SetMaxIdleConns(size)
		return db
	}
	s := newStore(
		database{writer: pool(2), reader: pool(4), postgres: true},
		database{writer: pool(2), reader: pool(4), postgres: true},
		func() error { return nil })
	err = s.db.transact(ctx, func(tx *sql.Tx) error {
		if err := (conn{tx}).exec(ctx, `SELECT pg_advisory_xact_lock($1)`, migrationLock); err != nil {
			return err
		}
		return s.migrate(ctx)
	})
	if err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the database at %s:%d: %w", config.Host, config.Port, err)
	}
	return s, nil
}
