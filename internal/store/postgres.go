package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
)

// OpenPostgres opens the store in a PostgreSQL database, creating or upgrading it as needed.
func OpenPostgres(ctx context.Context, url secret.Value, trailSchema sqldb.Schema) (*Store, error) {
	config, err := pgx.ParseConfig(url.Reveal())
	if err != nil {
		// The parser's message may quote the password.
		return nil, errors.New(
			"the database URL cannot be read; write it as postgres://user:password@host:5432/database")
	}
	// Named prepared statements do not survive PgBouncer's transaction mode.
	config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	// Separate pools, so that slow reads never keep a revoke, a lease or the audit trail waiting.
	pool := func(size int) *sql.DB {
		pooled := config.Copy()
		// Through PgBouncer another client's notifications may arrive, which pgx would keep for ever.
		pooled.OnNotification = func(*pgconn.PgConn, *pgconn.Notification) {}
		db := stdlib.OpenDB(*pooled)
		db.SetMaxOpenConns(size)
		db.SetMaxIdleConns(size)
		db.SetConnMaxIdleTime(time.Minute)
		db.SetConnMaxLifetime(time.Minute) // a failover may leave the old primary up, and read-only
		return db
	}
	follower := pool(3)
	s := newStore(
		sqldb.DB{Writer: pool(1), Reader: pool(3), Follower: follower, Postgres: config},
		sqldb.DB{Writer: pool(2), Reader: pool(3), Follower: follower, Postgres: config},
		func() error { return nil })
	err = s.migrateInTurn(ctx, trailSchema)
	if err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the database at %s:%d: %w", config.Host, config.Port, err)
	}
	return s, nil
}

// migrateInTurn holds the lock in a transaction of its own, which is the only way through PgBouncer.
func (s *Store) migrateInTurn(ctx context.Context, trailSchema sqldb.Schema) error {
	tx, err := s.db.Follower.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it wrote nothing
	if err := sqldb.On(tx).Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, sqldb.MigrationLock); err != nil {
		return err
	}
	return s.migrate(ctx, trailSchema)
}
