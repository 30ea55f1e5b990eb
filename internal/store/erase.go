package store

import (
	"context"
	"database/sql"
	"math"

	"github.com/keyward/keyward/internal/sqldb"
)

// The most that one transaction erases, of changes, and again of their parts and of notices.
const (
	erasedRows  = 250
	erasedBytes = 4 << 20
)

const (
	// A role may be named like a key, and is another object.
	aboutAKey = "substr(action, 1, 8) = 'api_key.'"
	// beingErased holds for a row of changes that may still have what must not be shown.
	beingErased = "(" + aboutAKey + " AND EXISTS (SELECT 1 FROM erasures e WHERE e.object_id = changes.object_id))"
)

// EraseHistory leaves only who did what, and when, of a purged key's changes, including those that the
// transaction has yet to record. None of the rest can be read once it commits. Its work is bounded:
// what a long history has beyond that is removed by ContinueErasing.
func (tx *Tx) EraseHistory(ctx context.Context, objectID string) error {
	tx.erased = append(tx.erased, objectID)
	return tx.eraseSome(ctx, objectID, math.MaxInt64)
}

// Erasing reports whether ContinueErasing has anything to do.
func (r Reader) Erasing(ctx context.Context) (erasing bool, err error) {
	err = r.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM erasures)`, nil, &erasing)
	return erasing, err
}

// ContinueErasing does a bounded part of what EraseHistory has left.
func (tx *Tx) ContinueErasing(ctx context.Context) error {
	var objectID string
	var below int64
	if err := tx.conn.One(ctx, `SELECT object_id, below FROM erasures LIMIT 1`, nil, &objectID, &below); err != nil {
		return sqldb.Optional(err)
	}
	return tx.eraseSome(ctx, objectID, below)
}

func (tx *Tx) eraseSome(ctx context.Context, objectID string, below int64) error {
	below, err := tx.eraseChanges(ctx, objectID, below)
	if err != nil {
		return err
	}
	const parts = `FROM change_parts WHERE kind = 'api_key' AND object_id = $1`
	err = tx.conn.Exec(ctx, `DELETE `+parts+` AND digest IN (SELECT digest `+parts+` LIMIT $2)`, objectID, erasedRows)
	if err != nil {
		return err
	}
	var partsLeft bool
	if err := tx.conn.One(ctx, `SELECT EXISTS (SELECT 1 `+parts+`)`, []any{objectID}, &partsLeft); err != nil {
		return err
	}
	noticesLeft, err := tx.deleteFew(ctx, stale{"notices", "id", sqldb.Where("object_id = ?", objectID)})
	if err != nil {
		return err
	}
	if below == 0 && !partsLeft && !noticesLeft {
		return tx.conn.Exec(ctx, `DELETE FROM erasures WHERE object_id = $1`, objectID)
	}
	return tx.conn.Exec(ctx, `INSERT INTO erasures (object_id, below) VALUES ($1, $2)
		ON CONFLICT (object_id) DO UPDATE SET below = excluded.below`, objectID, below)
}

// eraseChanges erases the newest changes under an id. It returns the id to go on from, or 0 at the end.
func (tx *Tx) eraseChanges(ctx context.Context, objectID string, below int64) (next int64, err error) {
	var count, weight int
	err = tx.conn.Each(ctx, `SELECT id, octet_length(before_json) + octet_length(after_json) FROM changes
		WHERE object_id = $1 AND id < $2 ORDER BY id DESC LIMIT $3`,
		[]any{objectID, below, erasedRows}, func(rows *sql.Rows) error {
			var id int64
			var bytes int
			if err := rows.Scan(&id, &bytes); err != nil {
				return err
			}
			count++
			weight += bytes
			if count == erasedRows || weight > erasedBytes {
				next = id
				return sqldb.ErrEnough
			}
			return nil
		})
	if err != nil {
		return 0, err
	}
	return next, tx.conn.Exec(ctx, `UPDATE changes SET before_json = 'null', after_json = 'null', parts_bytes = 0,
		owner_json = '' WHERE object_id = $1 AND id >= $2 AND id < $3 AND `+aboutAKey, objectID, next, below)
}
