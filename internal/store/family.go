package store

import (
	"context"
	"database/sql"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// Family is the keys that one member owns, or that descend from one key. There may be very many, so they are
// found before the store is locked, and Tx.Complete adds those that have come since.
type Family struct {
	// IDs are sorted.
	IDs []string

	// since is a version of the change log from before the keys were found.
	since                   int64
	orgID, ownerID, makerID string
}

// OwnedBy finds a member's keys, minted ones aside.
func (r Reader) OwnedBy(ctx context.Context, orgID, ownerID string) (*Family, error) {
	return r.family(ctx, &Family{orgID: orgID, ownerID: ownerID}, `SELECT id FROM api_keys
		WHERE owner_id = $1 AND owner_id <> '' AND organization_id = $2 AND parent_id = ''`, ownerID, orgID)
}

// DescendedFrom finds the keys that a key made, minted ones included, and those that they made.
func (r Reader) DescendedFrom(ctx context.Context, k *access.Key) (*Family, error) {
	return r.family(ctx, &Family{orgID: k.OrgID, makerID: k.ID}, `WITH RECURSIVE made (id) AS (
			SELECT id FROM api_keys WHERE maker_id = $1 AND maker_id <> ''
			UNION ALL SELECT k.id FROM made JOIN api_keys k ON k.maker_id = made.id WHERE k.maker_id <> ''
		) SELECT id FROM made`, k.ID)
}

func (r Reader) family(ctx context.Context, f *Family, query string, args ...any) (*Family, error) {
	at, err := head(ctx, r.conn)
	if err != nil {
		return nil, err
	}
	f.since = at.Version
	f.IDs, err = r.texts(ctx, query, args...)
	slices.Sort(f.IDs)
	return f, err
}

// Complete adds to a family the keys that have been made since it was found. Some of its keys may be gone.
func (tx *Tx) Complete(ctx context.Context, f *Family) error {
	// A key comes after its maker. With the organization in the query, it might read all of that one's keys.
	const query = `SELECT id, organization_id, owner_id, parent_id, maker_id FROM api_keys WHERE seq > $1 ORDER BY seq`
	return tx.conn.Each(ctx, query, []any{f.since}, func(rows *sql.Rows) error {
		var k KeyRow
		if err := rows.Scan(&k.ID, &k.OrgID, &k.OwnerID, &k.ParentID, &k.MakerID); err != nil {
			return err
		}
		if i, known := slices.BinarySearch(f.IDs, k.ID); !known && f.takes(&k) {
			f.IDs = slices.Insert(f.IDs, i, k.ID)
		}
		return nil
	})
}

func (f *Family) takes(k *KeyRow) bool {
	if f.makerID == "" {
		return k.OrgID == f.orgID && k.OwnerID == f.ownerID && k.ParentID == ""
	}
	_, descends := slices.BinarySearch(f.IDs, k.MakerID)
	return descends || k.MakerID == f.makerID
}

// PassOnMadeKeys gives a few of the keys that a key made to its own maker, so that a cascade still finds them
// once it is gone. It reports whether there may be more.
func (tx *Tx) PassOnMadeKeys(ctx context.Context, k *KeyRow) (more bool, err error) {
	const few = 20
	passed, err := tx.texts(ctx, `UPDATE api_keys SET maker_id = $1
		WHERE seq IN (SELECT seq FROM api_keys WHERE maker_id = $2 AND maker_id <> '' LIMIT $3) RETURNING id`,
		k.MakerID, k.ID, few)
	return len(passed) == few, err
}
