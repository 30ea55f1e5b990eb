package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// Count is the present period of one quota.
type Count struct {
	Counter     access.Counter
	Schedule    access.Schedule
	Began, Ends access.Time
	// Drawn is all that has been handed to nodes, or settled. Holders has what each node last had unspent.
	Drawn   int64
	Holders map[string]int64
	// Wanted is true when a node waits for the others to give back what they hold.
	Wanted bool
	// Version is the time of its last write, or else one more than that of the write before.
	Version int64
}

// Clone returns a copy that can be changed.
func (c *Count) Clone() *Count {
	clone := *c
	clone.Holders = maps.Clone(c.Holders)
	return &clone
}

// Book is a transaction on the counts of quotas. There is one at a time across all nodes. It takes neither the
// store's lock nor a place in the change log.
type Book struct {
	Reader
	own sqldb.Transaction
}

// ErrMayBeCommitted wraps the failure of a commit, after which nobody can tell whether it took effect.
var ErrMayBeCommitted = errors.New("the commit may have gone through")

// Keep runs fn in a Book, and commits it unless fn fails.
func (s *Store) Keep(ctx context.Context, fn func(*Book) error) error {
	committing := false
	err := s.books.Transact(ctx, func(own sqldb.Transaction) error {
		if s.books.Postgres != nil {
			if err := own.Exec(ctx, `SELECT pg_advisory_xact_lock($1)`, sqldb.QuotaLock); err != nil {
				return err
			}
		}
		err := fn(&Book{Reader: s.in(own.Conn), own: own})
		committing = err == nil
		return err
	})
	if err != nil && committing {
		return fmt.Errorf("%w: %w", ErrMayBeCommitted, err)
	}
	return err
}

// Follow is a Reader for the counts, which does not queue behind slow reads.
func (s *Store) Follow() Reader { return s.in(sqldb.On(s.books.Writer)) }

const countColumns = "counter, period, reset_day, began, ends, drawn, holders, wanted, version"

// Counts reads those of some counters that have ever been drawn on.
func (r Reader) Counts(ctx context.Context, counters []access.Counter) (map[access.Counter]*Count, error) {
	found := map[access.Counter]*Count{}
	for chunk := range slices.Chunk(counters, idsPerQuery) {
		ids := make([]string, len(chunk))
		for i, c := range chunk {
			ids[i] = c.ID()
		}
		if err := r.eachCount(ctx, sqldb.In("counter", ids), "", func(c *Count) { found[c.Counter] = c }); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// EachCountSince reads the counts that have been written after a version.
func (r Reader) EachCountSince(ctx context.Context, version int64, fn func(*Count)) error {
	return r.eachCount(ctx, sqldb.Where("version > ?", version), "", fn)
}

// CountsAfter reads the first few counts whose counters' ids come after one.
func (r Reader) CountsAfter(ctx context.Context, id string, limit int) (list []*Count, err error) {
	f := sqldb.Where("counter > ?", id)
	err = r.eachCount(ctx, f, f.Bind(" ORDER BY counter LIMIT ?", limit), func(c *Count) { list = append(list, c) })
	return list, err
}

func (r Reader) eachCount(ctx context.Context, f *sqldb.Clause, suffix string, fn func(*Count)) error {
	query := "SELECT " + countColumns + " FROM quota_counts" + f.String() + suffix
	return r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var id string
		c := new(Count)
		err := rows.Scan(&id, &c.Schedule.Period, &c.Schedule.ResetDay, &c.Began, &c.Ends, &c.Drawn,
			jsonColumn{&c.Holders}, &c.Wanted, &c.Version)
		if err == nil {
			c.Counter = access.ParseCounter(id)
			fn(c)
		}
		return err
	})
}

// CountsVersion is the version of the last write to any count.
func (r Reader) CountsVersion(ctx context.Context) (version int64, err error) {
	err = r.conn.One(ctx, `SELECT COALESCE(MAX(version), 0) FROM quota_counts`, nil, &version)
	return version, err
}

// LiveNodes lists the ids of the nodes that hold a lease.
func (r Reader) LiveNodes(ctx context.Context) ([]string, error) {
	return r.texts(ctx, `SELECT id FROM nodes WHERE live`)
}

// SaveCounts stores counts, under a new version.
func (b *Book) SaveCounts(ctx context.Context, counts []*Count, now access.Time) error {
	if len(counts) == 0 {
		return nil
	}
	version, err := b.CountsVersion(ctx)
	if err != nil {
		return err
	}
	const update = `(counter) DO UPDATE SET period = excluded.period, reset_day = excluded.reset_day,
		began = excluded.began, ends = excluded.ends, drawn = excluded.drawn, holders = excluded.holders,
		wanted = excluded.wanted, version = excluded.version`
	return sqldb.InsertAll(ctx, b.own, "quota_counts ("+countColumns+")", update, counts,
		func(row **Count, values []any) []any {
			c := *row
			holders, _ := json.Marshal(c.Holders) // numbers by name always marshal
			return append(values, c.Counter.ID(), string(c.Schedule.Period), int64(c.Schedule.ResetDay),
				int64(c.Began), int64(c.Ends), c.Drawn, string(holders), c.Wanted, max(version+1, int64(now)))
		})
}

// DropCounts removes those of some counts that were last written before a version. So one that has been drawn on
// since stays, and so does the latest, which keeps the version from going back.
func (b *Book) DropCounts(ctx context.Context, counts []*Count, before int64) error {
	for chunk := range slices.Chunk(counts, idsPerQuery) {
		ids := make([]string, len(chunk))
		for i, c := range chunk {
			ids[i] = c.Counter.ID()
		}
		f := sqldb.In("counter", ids).And("version + 0 < ?", before) // with + 0 its index cannot be chosen
		if err := b.conn.Exec(ctx, "DELETE FROM quota_counts"+f.String(), f.Args...); err != nil {
			return err
		}
	}
	return nil
}
