package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// NoteTrailSize records the size of a SQLite trail, and forgets those that EarlierTrailSize no longer needs.
func (s *Store) NoteTrailSize(ctx context.Context, now access.Time, bytes int64) error {
	return s.db.Transact(ctx, func(tx sqldb.Transaction) error {
		err := tx.Exec(ctx, `DELETE FROM trail_sizes
			WHERE at >= $1 OR at < (SELECT MAX(at) FROM trail_sizes WHERE at <= $2)`, now, now.AddDays(-1))
		if err != nil {
			return err
		}
		return tx.Insert(ctx, "trail_sizes (at, bytes)", now, bytes)
	})
}

// EarlierTrailSize reads from MainFile the size that was noted a day ago, or else the oldest. With none, as in
// a folder of format 1, at is 0.
func EarlierTrailSize(ctx context.Context, c sqldb.Conn, now access.Time) (at access.Time, bytes int64, err error) {
	err = c.One(ctx, `SELECT 1 FROM sqlite_schema WHERE name = 'trail_sizes'`, nil, new(int))
	if err == nil {
		err = c.One(ctx, `SELECT at, bytes FROM trail_sizes
			WHERE at >= (SELECT COALESCE(MAX(at), 0) FROM trail_sizes WHERE at <= $1) ORDER BY at LIMIT 1`,
			[]any{now.AddDays(-1)}, &at, &bytes)
	}
	return at, bytes, sqldb.Optional(err)
}

// Conn is for reading what no method of a Reader covers, such as the size of the database.
func (r Reader) Conn() sqldb.Conn { return r.conn }
