// Package store keeps Keyward's data in SQLite or PostgreSQL, with one set of SQL for both.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/turns"
)

// Store holds every object, the change log and the record of changes.
type Store struct {
	// Reader runs single queries outside any transaction.
	Reader
	// TrailDB is the database that is kept for the audit trail of requests. The store opens, checks,
	// migrates and closes it along with its own, and knows nothing of its tables.
	TrailDB sqldb.DB
	// TrailLost is true when the trail's file was gone, and has been begun afresh.
	TrailLost bool
	// Exposures are the other PostgreSQL roles that had access to the tables when the store was opened.
	Exposures []sqldb.Exposure

	db sqldb.DB
	// books is db with, on PostgreSQL, a writer of its own.
	books   sqldb.DB
	release func() error
}

func newStore(main, trail sqldb.DB, release func() error) *Store {
	return &Store{
		Reader: Reader{
			conn: sqldb.On(main.Reader), share: new(sharer), sqlite: main.Postgres == nil,
			listing: listing{lanes: new(turns.Lanes)},
		},
		TrailDB: trail,
		db:      main,
		books:   main,
		release: release,
	}
}

// Close ends all use of the store.
func (s *Store) Close() error {
	return errors.Join(s.TrailDB.Close(), s.books.Writer.Close(), s.db.Close(), s.release())
}

// Reader has the queries, in a transaction or outside one.
type Reader struct {
	conn    sqldb.Conn
	share   *sharer
	sqlite  bool
	listing listing
}

func (r Reader) in(c sqldb.Conn) Reader {
	r.conn = c
	r.listing = listing{}
	return r
}

// Snapshot runs queries that all see the same moment.
func (s *Store) Snapshot(ctx context.Context, fn func(Reader) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if s.db.Postgres != nil {
		options.Isolation = sql.LevelRepeatableRead
	}
	tx, err := s.db.Follower.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it wrote nothing
	return fn(s.in(sqldb.On(tx)))
}

// Tx is a writing transaction. There is one at a time across all nodes, so what it reads stays true
// until it commits.
type Tx struct {
	Reader
	counters
	own sqldb.Transaction
	// oldestFormat is that of the oldest release that may still use the store.
	oldestFormat int
	// erased are the keys whose history this transaction has erased.
	erased   []string
	recorded int64
}

type counters struct {
	version    int64
	lastChange audit.EventID
	changeLead access.Time
}

// Write runs fn in a transaction, and commits it unless fn fails.
func (s *Store) Write(ctx context.Context, fn func(*Tx) error) error {
	return s.db.Transact(ctx, func(own sqldb.Transaction) error {
		tx := &Tx{Reader: s.in(own.Conn), own: own}
		lock := `SELECT version, last_change, change_lead, oldest_format FROM installation`
		if s.db.Postgres != nil {
			lock += ` FOR UPDATE`
		}
		err := tx.conn.One(ctx, lock, nil, &tx.version, &tx.lastChange, &tx.changeLead, &tx.oldestFormat)
		if err != nil {
			return fmt.Errorf("lock the store: %w", err)
		}
		if tx.oldestFormat > format {
			return ErrClosedToThis
		}
		before := tx.counters
		if err := fn(tx); err != nil || tx.counters == before {
			return err
		}
		if s.db.Postgres != nil && tx.version != before.version {
			if err := tx.conn.Exec(ctx, `NOTIFY `+changeChannel); err != nil {
				return err
			}
		}
		return tx.conn.Exec(ctx, `UPDATE installation SET version = $1, last_change = $2, change_lead = $3`,
			tx.version, tx.lastChange, tx.changeLead)
	})
}

// MasterCheck is a known text sealed under the master key. It is nil until the first start is complete.
func (r Reader) MasterCheck(ctx context.Context) (sealed []byte, err error) {
	err = r.conn.One(ctx, `SELECT master_check FROM installation`, nil, &sealed)
	return sealed, err
}

// Salt is random, and is the instance's for ever.
func (r Reader) Salt(ctx context.Context) (salt []byte, err error) {
	err = r.conn.One(ctx, `SELECT salt FROM installation`, nil, &salt)
	return salt, err
}

// SetMasterCheck stores what MasterCheck returns. The first one, being random, also becomes the salt.
func (tx *Tx) SetMasterCheck(ctx context.Context, sealed []byte) error {
	return tx.conn.Exec(ctx, `UPDATE installation SET master_check = $1, salt = COALESCE(salt, $1)`, sealed)
}

// texts returns the one column of a query.
func (r Reader) texts(ctx context.Context, query string, args ...any) (list []string, err error) {
	err = r.conn.Each(ctx, query, args, func(rows *sql.Rows) error {
		list = append(list, "")
		return rows.Scan(&list[len(list)-1])
	})
	return list, err
}
