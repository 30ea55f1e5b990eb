package store

import (
	"context"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// KeyRow is all that is stored of a key.
type KeyRow struct {
	access.Key
	Prefix string
	// MakerID is the key that made this one or, once that is purged, the one that made its maker.
	MakerID string
	// RecipientID is whom the key was last delivered to. It is stored with the delivery, as format 1 does too.
	RecipientID string
	// Sealed is the value under the master key, if the key is Recoverable and has one.
	Sealed                  []byte
	Recoverable, Restorable bool
	UpdatedBy               string

	CreatedAt, UpdatedAt, RevokedAt access.Time
	// StoredAt is since when Keyward has seen the key's use. An imported key was created before that.
	StoredAt access.Time

	// These hold columns on their way in and out.
	terms    string
	previous access.OldSecret
}

var keys = table[KeyRow]{
	name: "api_keys", idColumns: 1,
	columns: []string{
		"id", "organization_id", "owner_id", "parent_id", "created_by", "name", "metadata", "terms",
		"digest", "previous_digest", "previous_until", "expires_at",
		"generation", "parent_generation", "enabled", "revoked_at",
		"prefix", "maker_id", "recoverable", "sealed", "restorable", "updated_by",
		"created_at", "updated_at", "stored_at",
		"type", "ancestor", "search",
	},
	fields: func(k *KeyRow) []any {
		return []any{
			&k.ID, &k.OrgID, &k.OwnerID, &k.ParentID, &k.CreatedBy, &k.Name, &k.Metadata, &k.terms,
			digestColumn{&k.Digest}, digestColumn{&k.previous.Digest}, &k.previous.Until, &k.ExpiresAt,
			&k.Generation, &k.ParentGeneration, &k.Enabled, &k.RevokedAt,
			&k.Prefix, &k.MakerID, &k.Recoverable, &k.Sealed, &k.Restorable, &k.UpdatedBy,
			&k.CreatedAt, &k.UpdatedAt, &k.StoredAt,
			derivedColumn(func() string { return string(k.Type) }),
			derivedColumn(func() string { return k.WhereActs().Ancestor() + "/" }),
			derivedColumn(func() string { return strings.ToLower(k.Name + "\n" + k.Prefix) }),
		}
	},
	lookup: &lookup[KeyRow]{
		query: "SELECT recipient_id FROM deliveries WHERE key_id = api_keys.id",
		field: func(k *KeyRow) any { return &k.RecipientID },
	},
	finish: func(r Reader, k *KeyRow) (err error) {
		k.Revoked, k.Previous = k.RevokedAt != 0, nil
		if k.previous.Until != 0 {
			k.Previous = new(k.previous)
		}
		k.Terms, err = r.share.terms(k.terms)
		return err
	},
}

// Key finds a key of an organization, or returns nil.
func (r Reader) Key(ctx context.Context, orgID, id string) (*KeyRow, error) {
	return keys.find(ctx, r, sqldb.Where("id = ? AND organization_id = ?", id, orgID))
}

// SaveKey adds or changes a key.
func (tx *Tx) SaveKey(ctx context.Context, k *KeyRow) error {
	row, err := k.row()
	if err != nil {
		return err
	}
	return keys.save(ctx, tx, k.Ref(), row)
}

// row is a copy of the key with its columns filled in.
func (k *KeyRow) row() (*KeyRow, error) {
	row := *k
	terms, err := jsonColumn{k.Terms}.Value()
	row.terms, _ = terms.(string)
	row.previous = access.OldSecret{}
	if k.Previous != nil {
		row.previous = *k.Previous
	}
	return &row, err
}

// DeleteKey removes a key. Call PassOnMadeKeys first, until there are no more.
func (tx *Tx) DeleteKey(ctx context.Context, k *KeyRow) error {
	return keys.remove(ctx, tx, k.Ref())
}

// SweepKeys removes up to limit keys that are of no more use: minted keys that expired by a given
// time, and the keys of deleted organizations. It returns how many that was.
func (tx *Tx) SweepKeys(ctx context.Context, expiredBy access.Time, limit int) (int, error) {
	ids, err := tx.texts(ctx, `
		SELECT id FROM api_keys WHERE parent_id <> '' AND expires_at BETWEEN 1 AND $1
		UNION ALL SELECT k.id FROM deleted_organizations o CROSS JOIN api_keys k WHERE k.organization_id = o.id
		LIMIT $2`, expiredBy, limit)
	if err != nil {
		return 0, err
	}
	for _, id := range ids {
		if err := keys.remove(ctx, tx, access.Ref{Kind: access.KindKey, ID: id}); err != nil {
			return 0, err
		}
	}
	if len(ids) < limit {
		err = tx.conn.Exec(ctx, `DELETE FROM deleted_organizations`)
	}
	return len(ids), err
}
