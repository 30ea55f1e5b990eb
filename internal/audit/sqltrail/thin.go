package sqltrail

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// Thinning removes the rows of requests that had no working key, before any other is retired for room.

// keyless is the condition on such a row.
var keyless = func() string {
	var quoted []string
	for _, code := range audit.KeylessCodes() {
		quoted = append(quoted, "'"+string(code)+"'")
	}
	return "code IN (" + strings.Join(quoted, ", ") + ")"
}()

// thinFile goes through a SQLite trail, oldest first, for as long as it is too large.
func (t *Tables) thinFile(ctx context.Context, r audit.Retention, now access.Time) error {
	for r.Bytes > 0 {
		size, countedTo, err := fileState(ctx, t.conn)
		if err != nil || !r.Exceeded(size) {
			return err
		}
		// This brings the rows into memory before the writer is taken, and often shows that it need not be.
		var last audit.EventID
		var found int
		err = t.conn.One(ctx, `SELECT COALESCE(MAX(id), 0), COUNT(*) FILTER (WHERE `+keyless+`)
			FROM (SELECT id, code FROM requests WHERE id > $1 AND id <= $2 ORDER BY id LIMIT $3)`,
			[]any{t.thinnedTo, min(countedTo, audit.FirstEventAt(r.KeylessCutoff(now))-1), rowsPerDelete},
			&last, &found)
		if err != nil || last == 0 {
			return err
		}
		if found > 0 {
			err = t.db.Transact(ctx, func(tx sqldb.Transaction) error {
				return deleteKeyless(ctx, tx, t.thinnedTo, last)
			})
		}
		if err != nil {
			return err
		}
		t.thinnedTo = last
	}
	return nil
}

func deleteKeyless(ctx context.Context, tx sqldb.Transaction, after, upTo audit.EventID) error {
	rows := "FROM requests WHERE id > $1 AND id <= $2 AND " + keyless
	if err := tx.Exec(ctx, "DELETE FROM outcomes WHERE id IN (SELECT id "+rows+")", after, upTo); err != nil {
		return err
	}
	if err := tx.Exec(ctx, "DELETE "+rows, after, upTo); err != nil {
		return err
	}
	return deleteUnknownPostings(ctx, tx, upTo)
}

// deleteUnknownPostings spares a list of unknown keys the search for rows that are gone.
func deleteUnknownPostings(ctx context.Context, tx sqldb.Transaction, upTo audit.EventID) error {
	return tx.Exec(ctx, `DELETE FROM postings
		WHERE run IN (SELECT run FROM runs WHERE run <= $1) AND term = $2 AND last_id <= $1`,
		upTo, subject{}.term(false))
}

// largestThinned is the largest day that is worth copying. A flood's ration is a small part of a larger one.
const largestThinned = 1 << 30

// thinDays goes through the past days of a PostgreSQL trail, oldest first, for as long as it is too large.
func (t *Tables) thinDays(ctx context.Context, r audit.Retention, now access.Time) error {
	for r.Bytes > 0 {
		days, total, err := readDays(ctx, t.conn)
		next := slices.IndexFunc(days, func(d day) bool { return audit.FirstEventAt(d.start) > t.thinnedTo })
		if err != nil || !r.Exceeded(total) || next < 0 {
			return err
		}
		d := days[next]
		if d.end() > r.KeylessCutoff(now) {
			return nil
		}
		if d.bytes <= largestThinned && d.end() > r.Cutoff(now) {
			if err := t.db.Transact(ctx, func(tx sqldb.Transaction) error { return thinDay(ctx, tx, d) }); err != nil {
				return err
			}
		}
		t.thinnedTo = audit.FirstEventAt(d.end()) - 1
	}
	return nil
}

// thinDay puts a copy without those rows in the place of a day's requests, since deleting them would
// free no room. Readers, and the writers of other days, wait only for the exchange at the end.
func thinDay(ctx context.Context, tx sqldb.Transaction, d day) error {
	table := "requests_" + d.suffix()
	from, to := audit.FirstEventAt(d.start), audit.FirstEventAt(d.end())
	var worthIt bool
	err := tx.One(ctx, `SELECT COALESCE(SUM(pg_column_size(r.*)) FILTER (WHERE `+keyless+`) * 20 >
		SUM(pg_column_size(r.*)), FALSE) FROM `+table+` r`, nil, &worthIt)
	if err != nil || !worthIt {
		return err
	}
	// The check spares ATTACH a scan.
	err = tx.Exec(ctx, fmt.Sprintf(impatient+`; LOCK TABLE %[1]s IN SHARE ROW EXCLUSIVE MODE;
		CREATE TABLE thinned_%[1]s (LIKE %[1]s INCLUDING INDEXES, CHECK (id >= %[2]d AND id < %[3]d));
		INSERT INTO thinned_%[1]s SELECT * FROM %[1]s WHERE NOT %[4]s ORDER BY id`, table, from, to, keyless))
	if err == nil {
		err = tx.Adopt(ctx, "thinned_"+table)
	}
	if err == nil {
		err = deleteUnknownPostings(ctx, tx, to-1)
	}
	if err != nil {
		return err
	}
	return tx.Exec(ctx, fmt.Sprintf(`DROP TABLE %[1]s; ALTER TABLE thinned_%[1]s RENAME TO %[1]s;
		ALTER TABLE requests ATTACH PARTITION %[1]s FOR VALUES FROM (%[2]d) TO (%[3]d)`, table, from, to))
}
