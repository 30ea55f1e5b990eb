package store

import (
	"context"
	"database/sql"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// LastUsed tells when each of some keys of an organization last authenticated. It is read from the
// roll-up and from the requests that have come since, so a request costs no write beyond its row.
func (t *Trail) LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	state, err := t.trailState(ctx, "")
	if err != nil {
		return nil, err
	}
	used := make(map[string]access.Time, len(keyIDs))
	for chunk := range slices.Chunk(keyIDs, 1000) {
		f := where("key_id IN ("+marks(len(chunk))+")", anys(chunk)...).and("organization_id = ?", orgID)
		query := f.bind(`SELECT key_id, CAST(? AS TEXT), MAX(at) FROM key_uses`+f.String()+` GROUP BY key_id
			UNION ALL SELECT key_id, code, MAX(at) FROM requests`+f.String()+` AND id > ? GROUP BY key_id, code`, access.Valid, state.countedTo)
		err := t.each(ctx, query, f.args, func(rows *sql.Rows) error {
			var r Request
			err := rows.Scan(&r.KeyID, &r.Code, &r.At)
			if r.Code.Authenticated() {
				used[r.KeyID] = max(used[r.KeyID], r.At)
			}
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

// KeyUses returns every way in which a key has been used. It has what RollUp has counted.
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
