package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/keyward/keyward/internal/primary"
	"github.com/keyward/keyward/internal/secret"
)

// The advisory locks under which nodes take turns. The first is "keyward" in ASCII.
const (
	MigrationLock = 0x6b657977617264 + iota
	PartitionLock
	MailLock
	QuotaLock
)

// Postgres is a PostgreSQL database, on whichever host is its primary.
type Postgres struct {
	*primary.Finder
	// Home is set by Locate, which must come before any transaction.
	Home Home
}

// ConnectPostgres finds the primary among a URL's hosts. It changes nothing.
func ConnectPostgres(ctx context.Context, url secret.Value) (*Postgres, error) {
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
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "keyward"
	}
	p := &Postgres{Finder: primary.NewFinder(config)}
	if err := p.Find(ctx); err != nil {
		return nil, unconnected{err}
	}
	return p, nil
}

// Pool opens a pool of connections to the primary.
func (p *Postgres) Pool(size int) *sql.DB {
	db := sql.OpenDB(p)
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	db.SetConnMaxLifetime(time.Minute) // a host's name may come to mean another server, while the old one stays up
	return db
}

// noTimeLimit lifts, for one transaction, the limits that the operator has set for other programs' sake.
// Keyward's own deadlines bound what must be quick, and the rest takes as long as the data is large.
const noTimeLimit = `SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = '15s';
	SELECT set_config('transaction_timeout', '0', TRUE) WHERE current_setting('transaction_timeout', TRUE) <> '0'`

// Durably is a condition that always holds, and makes a statement's commit survive a crash.
const Durably = `CASE current_setting('synchronous_commit')
	WHEN 'off' THEN set_config('synchronous_commit', 'on', TRUE) = 'on' ELSE TRUE END`

// begin sets up a writing transaction. The locking counts on READ COMMITTED, whatever the database's
// default; a node that freezes must not keep its locks from the others; a crash must not undo a revoke
// that was answered; and a new table belongs beside the others, whatever has been put on the search path.
func (p *Postgres) begin(ctx context.Context, tx *sql.Tx) error {
	return On(tx).Exec(ctx, `SET TRANSACTION ISOLATION LEVEL READ COMMITTED; `+noTimeLimit+`;
		SET LOCAL idle_in_transaction_session_timeout = '5s';
		SELECT set_config('search_path', `+literal(quote(p.Home.Schema)+",")+` || current_setting('search_path'), TRUE),
		`+Durably)
}

// LiftTimeLimits lets the rest of a PostgreSQL transaction take as long as it needs.
func (c Conn) LiftTimeLimits(ctx context.Context) error { return c.Exec(ctx, noTimeLimit) }

// ReadAtLength is for queries that may rightly take longer than the database's statement_timeout.
func (d DB) ReadAtLength(ctx context.Context, fn func(Conn) error) error {
	if d.Postgres == nil {
		return fn(On(d.Reader))
	}
	tx, err := d.Reader.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it wrote nothing
	if err := On(tx).LiftTimeLimits(ctx); err != nil {
		return err
	}
	return fn(On(tx))
}

// CopyIn writes rows with PostgreSQL's COPY.
func (tx Transaction) CopyIn(
	ctx context.Context, table string, columns []string, rows pgx.CopyFromSource,
) (copied int64, err error) {
	err = tx.on.Raw(func(driverConn any) error {
		copied, err = driverConn.(*stdlib.Conn).Conn().CopyFrom(ctx, pgx.Identifier{table}, columns, rows)
		return err
	})
	return copied, err
}
