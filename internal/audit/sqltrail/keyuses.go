package sqltrail

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// LastUsed tells when each of some keys of an organization last authenticated. It is read from the
// roll-up and from the requests that have come since, so a request costs no write beyond its row.
func (t *Tables) LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	if len(keyIDs) == 0 {
		return map[string]access.Time{}, nil
	}
	state, err := readState(ctx, t.conn, "")
	if err != nil {
		return nil, err
	}
	// The backlog is read first, so what is merged meanwhile is found in key_uses.
	used, err := t.lastUsedInBacklog(ctx, orgID, keyIDs)
	if err != nil {
		return nil, err
	}
	for chunk := range slices.Chunk(keyIDs, 1000) {
		f := sqldb.In("key_id", chunk).And("organization_id = ?", orgID)
		query := f.Bind(`SELECT key_id, CAST(? AS TEXT), MAX(at) FROM key_uses`+f.String()+` GROUP BY key_id
			UNION ALL SELECT key_id, code, MAX(at) FROM requests`+f.String()+` AND id > ? GROUP BY key_id, code`,
			access.Valid, state.countedTo)
		err := t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
			var r audit.Row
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

// KeyUses returns every way in which a key has been used.
func (t *Tables) KeyUses(ctx context.Context, orgID, keyID string) (uses []audit.KeyUse, err error) {
	if err := t.catchUpWithKeys(ctx, orgID, []string{keyID}); err != nil {
		return nil, err
	}
	last := map[audit.KeyUse]access.Time{}
	err = t.conn.Each(ctx, `SELECT scopes, via, at FROM key_uses WHERE organization_id = $1 AND key_id = $2`,
		[]any{orgID, keyID}, func(rows *sql.Rows) error {
			var way audit.KeyUse
			var scopes string
			var at access.Time
			err := rows.Scan(&scopes, &way.Via, &at)
			for way.Scope = range strings.SplitSeq(scopes, " ") { // format 1 wrote several in a row
				last[way] = max(last[way], at)
			}
			return err
		})
	for use, at := range last {
		use.At = at
		uses = append(uses, use)
	}
	return uses, err
}

// UsedSince returns the ids of an organization's keys that have been used since a time, at all or in a URL.
func (t *Tables) UsedSince(ctx context.Context, orgID string, since access.Time, inURL bool) (map[string]bool, error) {
	if err := t.catchUpWithKeys(ctx, orgID, nil); err != nil {
		return nil, err
	}
	f := sqldb.Where("organization_id = ? AND at >= ?", orgID, since)
	used := map[string]bool{}
	if inURL {
		f.And("via = ?", audit.ViaURL)
	}
	err := t.conn.Each(ctx, "SELECT DISTINCT key_id FROM key_uses"+f.String(), f.Args, func(rows *sql.Rows) error {
		var id string
		err := rows.Scan(&id)
		used[id] = true
		return err
	})
	return used, err
}
