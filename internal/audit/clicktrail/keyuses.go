package clicktrail

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// TakeUses implements audit.Heir.
func (w *Warehouse) TakeUses(ctx context.Context, all []audit.LastUse) error {
	if len(all) == 0 {
		return nil
	}
	return w.writer.insert(ctx, "key_uses",
		texts("organization_id", all, func(u audit.LastUse) string { return u.OrgID }),
		texts("key_id", all, func(u audit.LastUse) string { return u.KeyID }),
		texts("scope", all, func(u audit.LastUse) string { return u.Scope }),
		numbers("via", all, func(u audit.LastUse) int64 { return int64(u.Via) }),
		numbers("at", all, func(u audit.LastUse) int64 { return int64(u.At) }))
}

func ofOrganization(orgID string) conditions { return conditions{"organization_id = " + quote(orgID)} }

// LastUsed implements audit.Backend. It soon gives up, since keys can be shown without it.
func (w *Warehouse) LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	used := make(map[string]access.Time, len(keyIDs))
	for chunk := range slices.Chunk(keyIDs, audit.MaxKeyIDs) {
		var id string
		var at access.Time
		where := ofOrganization(orgID).and(textAmong("key_id", chunk))
		err := w.each(ctx, "SELECT key_id, max(at) FROM key_uses"+where.String()+" GROUP BY key_id",
			[]any{&id, (*int64)(&at)}, func() { used[id] = at })
		if err != nil {
			return nil, err
		}
	}
	return used, nil
}

// KeyUses implements audit.Backend.
func (w *Warehouse) KeyUses(ctx context.Context, orgID, keyID string) (uses []audit.KeyUse, err error) {
	var u audit.KeyUse
	where := ofOrganization(orgID).and("key_id = " + quote(keyID))
	err = w.each(ctx, "SELECT scope, via, max(at) FROM key_uses"+where.String()+" GROUP BY scope, via",
		[]any{&u.Scope, (*int64)(&u.Via), (*int64)(&u.At)}, func() { uses = append(uses, u) })
	return uses, err
}

// UsedSince implements audit.Backend.
func (w *Warehouse) UsedSince(
	ctx context.Context, orgID string, since access.Time, inURL bool,
) (map[string]bool, error) {
	where := ofOrganization(orgID).and(fmt.Sprintf("at >= %d", since))
	if inURL {
		where = where.and(fmt.Sprintf("via = %d", audit.ViaURL))
	}
	used := map[string]bool{}
	var id string
	err := w.each(ctx, "SELECT DISTINCT key_id FROM key_uses"+where.String(), []any{&id}, func() { used[id] = true })
	return used, err
}
