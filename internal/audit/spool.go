package audit

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/gob"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/keyward/keyward/internal/sqldb"
)

// SpoolFile is the spool's file in a data folder.
const SpoolFile = "spool.db"

// deliveryBytes is about how much of the spool one Append takes: some 20,000 rows.
const deliveryBytes = 4 << 20

// ErrSpoolFull means that a batch would take the spool past its limit.
var ErrSpoolFull = errors.New("the spool is full; bring the trail's database back, or raise --audit-spool-size")

// Spool keeps batches of audit rows on a node's own disk, in order, while the database is away. Beside them it
// keeps the rows that the database has rejected.
type Spool struct {
	// Limit is the most bytes that it takes in, or 0.
	Limit int64

	db   sqldb.DB
	load atomic.Pointer[SpoolLoad]
}

// SpoolLoad is what a spool holds.
type SpoolLoad struct {
	// Bytes is that of all rows, waiting or rejected.
	Bytes int64
	// Rejected counts rows and outcomes.
	Rejected int64
}

// Spooled is what one Append was given. It is stored as a gob, so its fields, and theirs, keep their names.
type Spooled struct {
	Requests []Row
	Outcomes []Outcome
}

func (b Spooled) size() int { return len(b.Requests) + len(b.Outcomes) }

func (b Spooled) encode() ([]byte, error) {
	var encoded bytes.Buffer
	err := gob.NewEncoder(&encoded).Encode(b)
	return encoded.Bytes(), err
}

func decodeSpooled(encoded []byte) (b Spooled, err error) {
	err = gob.NewDecoder(bytes.NewReader(encoded)).Decode(&b)
	return b, err
}

// OpenSpool opens the spool in a data folder, which the caller has locked.
func OpenSpool(ctx context.Context, dir string) (*Spool, error) {
	db, err := sqldb.OpenFile(dir, SpoolFile)
	if err != nil {
		return nil, err
	}
	s, c := &Spool{db: db}, sqldb.On(db.Writer)
	var format int
	err = c.One(ctx, `PRAGMA user_version`, nil, &format)
	if format > 1 {
		err = errors.New("it is from a newer Keyward; upgrade Keyward")
	}
	if err == nil {
		err = c.Exec(ctx, `CREATE TABLE IF NOT EXISTS batches (id INTEGER PRIMARY KEY, batch BLOB NOT NULL);
			CREATE TABLE IF NOT EXISTS rejected (id INTEGER PRIMARY KEY, size INTEGER NOT NULL, batch BLOB NOT NULL);
			PRAGMA user_version = 1`)
	}
	var load SpoolLoad
	if err == nil {
		load, err = WeighSpool(ctx, c)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("the spool in %s: %w", dir, err), s.Close())
	}
	s.load.Store(&load)
	return s, nil
}

// WeighSpool reads the load of a spool's file.
func WeighSpool(ctx context.Context, c sqldb.Conn) (load SpoolLoad, err error) {
	err = c.One(ctx, `SELECT (SELECT COALESCE(SUM(length(batch)), 0) FROM batches) + COALESCE(SUM(length(batch)), 0),
		COALESCE(SUM(size), 0) FROM rejected`, nil, &load.Bytes, &load.Rejected)
	return load, err
}

// Close ends all use of the spool.
func (s *Spool) Close() error { return s.db.Close() }

// Load is what the spool holds now.
func (s *Spool) Load() SpoolLoad { return *s.load.Load() }

func (s *Spool) grow(by SpoolLoad) {
	for {
		was := s.load.Load()
		if s.load.CompareAndSwap(was, &SpoolLoad{was.Bytes + by.Bytes, was.Rejected + by.Rejected}) {
			return
		}
	}
}

// Push adds a batch at the end.
func (s *Spool) Push(ctx context.Context, b Spooled) error {
	encoded, err := b.encode()
	if err != nil {
		return err
	}
	more := SpoolLoad{Bytes: int64(len(encoded))}
	if s.Limit > 0 && s.Load().Bytes+more.Bytes > s.Limit {
		return ErrSpoolFull
	}
	if err = sqldb.On(s.db.Writer).Insert(ctx, "batches (batch)", encoded); err == nil {
		s.grow(more)
	}
	return err
}

// Empty reports whether no batch is waiting.
func (s *Spool) Empty(ctx context.Context) (empty bool, err error) {
	err = sqldb.On(s.db.Reader).One(ctx, `SELECT NOT EXISTS (SELECT 1 FROM batches)`, nil, &empty)
	return empty, err
}

// Oldest returns the first batches as one, and the id of the last of them. That is 0 when there is none.
func (s *Spool) Oldest(ctx context.Context) (id int64, all Spooled, err error) {
	var read int
	place := map[EventID]int{}
	err = sqldb.On(s.db.Reader).Each(ctx, `SELECT id, batch FROM batches ORDER BY id`, nil, func(rows *sql.Rows) error {
		var encoded sql.RawBytes
		if err := rows.Scan(&id, &encoded); err != nil {
			return err
		}
		b, err := decodeSpooled(encoded)
		for _, row := range b.Requests {
			if i, folded := place[row.ID]; folded { // one Append holds an id only once
				all.Requests[i].Count = max(all.Requests[i].Count, row.Count)
			} else {
				place[row.ID], all.Requests = len(all.Requests), append(all.Requests, row)
			}
		}
		all.Outcomes = append(all.Outcomes, b.Outcomes...)
		if read += len(encoded); err == nil && read >= deliveryBytes {
			return sqldb.ErrEnough
		}
		return err
	})
	return id, all, err
}

// oldestRejected returns the rows that have waited longest for another try. Their id is 0 when there are none.
func (s *Spool) oldestRejected(ctx context.Context) (id int64, b Spooled, err error) {
	var encoded []byte
	err = sqldb.On(s.db.Reader).One(ctx, `SELECT id, batch FROM rejected ORDER BY id LIMIT 1`, nil, &id, &encoded)
	if err != nil {
		return 0, b, sqldb.Optional(err)
	}
	b, err = decodeSpooled(encoded)
	return id, b, err
}

// The statements that remove what has been sent, up to an id.
const (
	dropBatches  = `DELETE FROM batches WHERE id <= $1 RETURNING length(batch), 0`
	dropRejected = `DELETE FROM rejected WHERE id <= $1 RETURNING length(batch), size`
)

// sent removes what has been sent, and keeps the parts of it that were rejected.
func (s *Spool) sent(ctx context.Context, drop string, id int64, rejected []Spooled) error {
	var change SpoolLoad
	err := s.db.Transact(ctx, func(tx sqldb.Transaction) error {
		err := tx.Each(ctx, drop, []any{id}, func(rows *sql.Rows) error {
			var gone SpoolLoad
			err := rows.Scan(&gone.Bytes, &gone.Rejected)
			change = SpoolLoad{change.Bytes - gone.Bytes, change.Rejected - gone.Rejected}
			return err
		})
		for i := 0; err == nil && i < len(rejected); i++ {
			var encoded []byte
			if encoded, err = rejected[i].encode(); err == nil {
				err = tx.Insert(ctx, "rejected (size, batch)", rejected[i].size(), encoded)
			}
			change = SpoolLoad{change.Bytes + int64(len(encoded)), change.Rejected + int64(rejected[i].size())}
		}
		return err
	})
	if err == nil {
		s.grow(change)
	}
	return err
}
