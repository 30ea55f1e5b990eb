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
)

// The advisory locks under which nodes take turns. The first is "keyward" in ASCII.
const (
	migrationLock = 0x6b657977617264 + iota
	partitionLock
)

// postgresTxSettings begin every writing transaction. The locking counts on READ COMMITTED, whatever
// the database's default; a node that freezes must not keep its locks from the others; and a crash
// must not undo a revoke that was answered.
const postgresTxSettings = `SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
	SET LOCAL idle_in_transaction_session_timeout = '5s'; SET LOCAL lock_timeout = '15s';
	SELECT set_config('synchronous_commit', 'on', TRUE) WHERE current_setting('synchronous_commit') = 'off'`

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
		database{writer: pool(1), reader: pool(3), follower: follower, postgres: config},
		database{writer: pool(2), reader: pool(3), follower: follower, postgres: config},
		func() error { return nil })
	err = s.migrateInTurn(ctx)
	if err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("the database at %s:%d: %w", config.Host, config.Port, err)
	}
	return s, nil
}

// migrateInTurn holds the lock in a transaction of its own, which is the only way through PgBouncer.
func (s *Store) migrateInTurn(ctx context.Context) error {
	tx, err := s.db.follower.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it wrote nothing
	if err := (conn{tx}).exec(ctx, `SELECT pg_advisory_xact_lock($1)`, migrationLock); err != nil {
		return err
	}
	return s.migrate(ctx)
}
