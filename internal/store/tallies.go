package store

import (
	"context"
	"database/sql"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/sqldb"
)

const (
	replaceTally = `used = excluded.used, ends = excluded.ends`
	addToTally   = `used = excluded.used + CASE WHEN tallies.ends > excluded.saved_at THEN tallies.used ELSE 0 END,
		ends = CASE WHEN tallies.ends > excluded.saved_at AND tallies.ends < excluded.ends
			THEN tallies.ends ELSE excluded.ends END`
)

// AddTallies implements ratelimit.Ledger. It is no change, and so takes neither the write lock nor a version.
func (s *Store) AddTallies(ctx context.Context, tallies []ratelimit.Tally, now access.Time) error {
	return s.db.Transact(ctx, func(tx sqldb.Transaction) error {
		// Each run of one kind is one statement, so that rows are locked in the order given.
		for left := tallies; len(left) > 0; {
			n := 1
			for n < len(left) && left[n].Replace == left[0].Replace {
				n++
			}
			if err := upsertTallies(ctx, tx.Conn, left[:n], now); err != nil {
				return err
			}
			left = left[n:]
		}
		// Removing more than are added keeps the table to the windows that are open.
		ended := `SELECT bucket FROM tallies WHERE ends <= $1 LIMIT $2`
		if s.db.Postgres != nil {
			ended += ` FOR UPDATE SKIP LOCKED`
		}
		return tx.Exec(ctx, `DELETE FROM tallies WHERE bucket IN (`+ended+`)`, now, len(tallies)+100)
	})
}

func upsertTallies(ctx context.Context, c sqldb.Conn, tallies []ratelimit.Tally, now access.Time) error {
	var clause sqldb.Clause
	var rows []string
	for _, t := range tallies {
		values := []any{t.Bucket, t.Used, t.Ends, now}
		rows = append(rows, "("+clause.Bind(sqldb.Marks(len(values)), values...)+")")
	}
	set := addToTally
	if tallies[0].Replace {
		set = replaceTally
	}
	return c.Exec(ctx, `INSERT INTO tallies (bucket, used, ends, saved_at) VALUES `+strings.Join(rows, ", ")+`
		ON CONFLICT (bucket) DO UPDATE SET saved_at = excluded.saved_at, `+set, clause.Args...)
}

// Tallies implements ratelimit.Ledger.
func (s *Store) Tallies(ctx context.Context, since, now access.Time, fn func(ratelimit.Tally)) error {
	const query = `SELECT bucket, used, ends FROM tallies WHERE saved_at >= $1 AND ends > $2`
	return s.conn.Each(ctx, query, []any{since, now}, func(rows *sql.Rows) error {
		var t ratelimit.Tally
		if err := rows.Scan(&t.Bucket, &t.Used, &t.Ends); err != nil {
			return err
		}
		fn(t)
		return nil
	})
}
