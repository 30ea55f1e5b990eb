// Package sqldb lets one set of SQL serve SQLite and PostgreSQL. It has the connections, the building
// of statements and the migrator, and knows no table.
package sqldb

import (
	"context"
	"database/sql"
	"errors"
)

// DB is one SQLite file, or PostgreSQL.
type DB struct {
	// On SQLite, Writer is a single connection whose transactions take the write lock at once.
	Writer, Reader *sql.DB
	// Follower serves leases and the change log, which must not queue behind slow reads.
	Follower *sql.DB
	// Postgres is nil on SQLite.
	Postgres *Postgres
}

// Close closes every pool.
func (d DB) Close() error {
	err := errors.Join(d.Follower.Close(), d.Reader.Close(), d.Writer.Close())
	if d.Postgres != nil {
		return nil // an idle connection may have died, and nothing is lost with it
	}
	return err
}

// Transaction is a writing transaction, with its connection for what only the driver can do.
type Transaction struct {
	Conn
	on *sql.Conn
	// home is nil on SQLite.
	home *Home
}

// Transact runs fn in a writing transaction, and commits it unless fn fails.
func (d DB) Transact(ctx context.Context, fn func(Transaction) error) error {
	c, err := d.Writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer c.Close()
	tx, err := c.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // nothing is left to undo after a commit
	own := Transaction{Conn: On(tx), on: c}
	if d.Postgres != nil {
		own.home = &d.Postgres.Home
		if err := d.Postgres.begin(ctx, tx); err != nil {
			return err
		}
	}
	if err := fn(own); err != nil {
		return err
	}
	return tx.Commit()
}
