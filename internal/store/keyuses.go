package store

import (
	"context"
	"database/sql"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// LastUsed tells when each of some keys of an organization last authenticated. It is read from the
// trail, so a request costs no write beyond its row, and from the roll-up once the rows are gone.
func (t *Trail) LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	used := make(map[string]access.Time, len(keyIDs))
	for chunk := range slices.Chunk(keyIDs, 50) {
		var f filter
		var wanted string
		for _, id := range chunk {
			for _, c := range []class{allowed, refused} {
				wanted += f.bind(", (CAST(? AS TEXT), CAST(? AS BIGINT))", id, bucket(id, c))
			}
		}
		query := `WITH wanted (key_id, by_key) AS (VALUES ` + wanted[2:] + `)
			SELECT key_id, COALESCE((SELECT at FROM requests r WHERE r.by_key = wanted.by_key AND r.key_id = wanted.key_id
				ORDER BY id DESC LIMIT 1), 0) FROM wanted
			UNION ALL SELECT key_id, COALESCE((SELECT MAX(at) FROM key_uses u WHERE u.organization_id = ` + f.bind("?", orgID) + `
				AND u.key_id = wanted.key_id), 0) FROM wanted GROUP BY key_id`
		err := t.each(ctx, query, f.args, func(rows *sql.Rows) error {
			var id string
			var at access.Time
			err := rows.Scan(&id, &at)
			used[id] = max(used[id], at)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return used, nil
}

// KeyUse is the last time that a key authenticated in one way.
type KeyUse struct {
	// Scopes is what the request was allowed, separated by spaces.
	Scopes string
	Via    Via
	At     access.Time
}

// KeyUses returns every way in which a key has been used. It has what CountUsage has counted.
func (t *Trail) KeyUses(ctx context.Context, orgID, keyID string) (uses []KeyUse, err error) {
	err = t.each(ctx, `SELECT scopes, via, at FROM key_uses WHERE organization_id = $1 AND key_id = $2`, []any{orgID, keyID}, func(rows *sql.Rows) error {
		var use KeyUse
		err := rows.Scan(&use.Scopes, &use.Via, &use.At)
		uses = append(uses, use)
		return err
	})
	return uses, err
}

// UsedSince returns the ids of an organization's keys that have been used since a time, at all or in a URL.
func (t *Trail) UsedSince(ctx context.Context, orgID string, since access.Time, inURL bool) (map[string]bool, error) {
	f, used := where("organization_id = ? AND at >= ?", orgID, since), map[string]bool{}
	if inURL {
		f.and("via = ?", ViaURL)
	}
	err := t.each(ctx, "SELECT key_id FROM key_uses"+f.String(), f.args, func(rows *sql.Rows) error {
		var id string
		err := rows.Scan(&id)
		used[id] = true
		return err
	})
	return used, err
}
