package store

import (
	"context"
	"database/sql"
)

// KeysAbove lists up to limit ids: of the key that made a key, of the one that made that, and so on.
func (r Reader) KeysAbove(ctx context.Context, id string, limit int) (ids []string, err error) {
	err = r.conn.Each(ctx, `
		WITH RECURSIVE above (id, depth) AS (
			SELECT maker_id, 1 FROM api_keys WHERE id = $1
			UNION ALL
			SELECT (SELECT maker_id FROM api_keys WHERE api_keys.id = above.id), depth + 1 FROM above
			WHERE above.id <> '' AND depth < $2
		)
		SELECT id FROM above WHERE id <> '' ORDER BY depth`, []any{id, limit}, func(rows *sql.Rows) error {
		ids = append(ids, "")
		return rows.Scan(&ids[len(ids)-1])
	})
	return ids, err
}
