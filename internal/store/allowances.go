package store

import (
	"context"
	"database/sql"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
)

// Allowance is when an allowance of mail will be whole again, or 0.
func (r Reader) Allowance(ctx context.Context, id secret.Digest) (wholeAt access.Time, err error) {
	err = r.conn.One(ctx, `SELECT whole_at FROM mail_allowances WHERE id = $1`, []any{id[:]}, &wholeAt)
	return wholeAt, sqldb.Optional(err)
}

// SetAllowance stores what Allowance returns.
func (tx *Tx) SetAllowance(ctx context.Context, id secret.Digest, wholeAt access.Time) error {
	return tx.conn.Exec(ctx, `INSERT INTO mail_allowances (id, whole_at) VALUES ($1, $2)
		ON CONFLICT (id) DO UPDATE SET whole_at = excluded.whole_at`, id[:], wholeAt)
}

// SweepAllowances forgets up to limit allowances that are whole, and returns how many that was.
func (s *Store) SweepAllowances(ctx context.Context, now access.Time, limit int) (int, error) {
	var ids [][]byte
	err := s.conn.Each(ctx, `SELECT id FROM mail_allowances WHERE whole_at <= $1 LIMIT $2`, []any{now, limit},
		func(rows *sql.Rows) error {
			ids = append(ids, nil)
			return rows.Scan(&ids[len(ids)-1])
		})
	if err != nil || len(ids) == 0 {
		return 0, err
	}
	return len(ids), s.deleteUnlocked(ctx, "mail_allowances", sqldb.In("id", ids).And("whole_at <= ?", now))
}
