package audit

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/keyward/keyward/internal/sqldb"
)

// SpoolFile is the spool's file in a data folder.
const SpoolFile = "spool.db"

// Spool keeps batches of audit rows on a node's own disk, in order, while PostgreSQL is away.
type Spool struct {
	db      sqldb.DB
	release func() error
}

// Spooled is what one Append was given. It is stored as a gob, so its fields, and theirs, keep their names.
type Spooled struct {
	Requests []Row
	Outcomes []Outcome
}

// OpenSpool opens the spool in a data folder, which it locks.
func OpenSpool(ctx context.Context, dir string) (*Spool, error) {
	release, err := sqldb.LockFolder(dir)
	if err != nil {
		return nil, err
	}
	db, err := sqldb.OpenFile(dir, SpoolFile)
	if err != nil {
		return nil, errors.Join(err, release())
	}
	s := &Spool{db, release}
	var format int
	err = sqldb.On(db.Writer).One(ctx, `PRAGMA user_version`, nil, &format)
	if format > 1 {
		err = errors.New("it is from a newer Keyward; upgrade Keyward")
	}
	if err == nil {
		err = sqldb.On(db.Writer).Exec(ctx, `CREATE TABLE IF NOT EXISTS batches
			(id INTEGER PRIMARY KEY, batch BLOB NOT NULL);
			PRAGMA user_version = 1`)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("the spool in %s: %w", dir, err), s.Close())
	}
	return s, nil
}

// Close ends all use of the spool.
func (s *Spool) Close() error { return errors.Join(s.db.Close(), s.release()) }

// Push adds a batch at the end.
func (s *Spool) Push(ctx context.Context, b Spooled) error {
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(b); err != nil {
		return err
	}
	return sqldb.On(s.db.Writer).Insert(ctx, "batches (batch)", encoded.Bytes())
}

// Oldest returns the first batch. Its id is 0 when there is none.
func (s *Spool) Oldest(ctx context.Context) (id int64, b Spooled, err error) {
	var encoded []byte
	err = sqldb.On(s.db.Reader).One(ctx, `SELECT id, batch FROM batches ORDER BY id LIMIT 1`, nil, &id, &encoded)
	if err != nil {
		return 0, b, sqldb.Optional(err)
	}
	err = gob.NewDecoder(bytes.NewReader(encoded)).Decode(&b)
	return id, b, err
}

// Empty reports whether every batch has been dropped.
func (s *Spool) Empty(ctx context.Context) (empty bool, err error) {
	err = sqldb.On(s.db.Reader).One(ctx, `SELECT NOT EXISTS (SELECT 1 FROM batches)`, nil, &empty)
	return empty, err
}

// Drop removes a batch that has been delivered.
func (s *Spool) Drop(ctx context.Context, id int64) error {
	return sqldb.On(s.db.Writer).Exec(ctx, `DELETE FROM batches WHERE id = $1`, id)
}
