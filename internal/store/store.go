// Package store keeps Keyward's data in SQLite or PostgreSQL, with one set of SQL for both.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/semaphore"

	"github.com/keyward/keyward/internal/access"
)

// Store holds every object, the change log and the record of changes.
type Store struct {
	// Reader runs single queries outside any transaction.
	Reader
	// Trail holds the audit trail of requests.
	Trail *Trail
	// TrailLost is true when the trail's file was gone, and has been begun afresh.
	TrailLost bool

	db      database
	release func() error
}

// database is one SQLite file, or PostgreSQL.
type database struct {
	// On SQLite, writer is a single connection whose transactions take the write lock at once.
	writer, reader *sql.DB
	// follower serves leases and the change log, which must not queue behind slow reads.
	follower *sql.DB
	// postgres is nil on SQLite.
	postgres *pgx.ConnConfig
}

func (d database) close() error {
	return errors.Join(d.follower.Close(), d.reader.Close(), d.writer.Close())
}

// txn is a writing transaction, with its connection for what only the driver can do.
type txn struct {
	*sql.Tx
	on       *sql.Conn
	postgres bool
}

func (d database) transact(ctx context.Context, fn func(txn) error) error {
	c, err := d.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer c.Close()
	tx, err := c.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // nothing is left to undo after a commit
	if d.postgres != nil {
		if _, err := tx.ExecContext(ctx, postgresTxSettings); err != nil {
			return err
		}
	}
	if err := fn(txn{tx, c, d.postgres != nil}); err != nil {
		return err
	}
	return tx.Commit()
}

func newStore(main, trail database, release func() error) *Store {
	return &Store{
		Reader: Reader{conn{main.reader}, newSharer(), main.postgres == nil},
		Trail:  &Trail{db: trail, conn: conn{trail.reader}, rolling: semaphore.NewWeighted(1), sizes: usualSizes},
		db:     main, release: release,
	}
}

// Close ends all use of the store.
func (s *Store) Close() error {
	return errors.Join(s.Trail.db.close(), s.db.close(), s.release())
}

// Reader has the queries, in a transaction or outside one.
type Reader struct {
	conn
	share  *sharer
	sqlite bool
}

func (r Reader) in(tx *sql.Tx) Reader {
	r.conn = conn{tx}
	return r
}

// Snapshot runs queries that all see the same moment.
func (s *Store) Snapshot(ctx context.Context, fn func(Reader) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if s.db.postgres != nil {
		options.Isolation = sql.LevelRepeatableRead
	}
	tx, err := s.db.follower.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it wrote nothing
	return fn(s.in(tx))
}

// Tx is a writing transaction. There is one at a time across all nodes, so what it reads stays true
// until it commits.
type Tx struct {
	Reader
	counters
	own txn
}

type counters struct {
	version    int64
	lastChange EventID
	changeLead access.Time
}

// Write runs fn in a transaction, and commits it unless fn fails.
func (s *Store) Write(ctx context.Context, fn func(*Tx) error) error {
	return s.db.transact(ctx, func(own txn) error {
		tx := &Tx{Reader: s.in(own.Tx), own: own}
		lock := `SELECT version, last_change, change_lead FROM instance`
		if s.db.postgres != nil {
			lock += ` FOR UPDATE`
		}
		if err := tx.one(ctx, lock, nil, &tx.version, &tx.lastChange, &tx.changeLead); err != nil {
			return fmt.Errorf("lock the store: %w", err)
		}
		before := tx.counters
		if err := fn(tx); err != nil || tx.counters == before {
			return err
		}
		if s.db.postgres != nil && tx.version != before.version {
			if err := tx.exec(ctx, `NOTIFY `+changeChannel); err != nil {
				return err
			}
		}
		return tx.exec(ctx, `UPDATE instance SET version = $1, last_change = $2, change_lead = $3`, tx.version, tx.lastChange, tx.changeLead)
	})
}

// MasterCheck is a known text sealed under the master key. It is nil until the first start is complete.
func (r Reader) MasterCheck(ctx context.Context) (sealed []byte, err error) {
	err = r.one(ctx, `SELECT master_check FROM instance`, nil, &sealed)
	return sealed, err
}

// Salt is random, and is the instance's for ever.
func (r Reader) Salt(ctx context.Context) (salt []byte, err error) {
	err = r.one(ctx, `SELECT salt FROM instance`, nil, &salt)
	return salt, err
}

// SetMasterCheck stores what MasterCheck returns. The first one, being random, also becomes the salt.
func (tx *Tx) SetMasterCheck(ctx context.Context, sealed []byte) error {
	return tx.exec(ctx, `UPDATE instance SET master_check = $1, salt = COALESCE(salt, $1)`, sealed)
}
