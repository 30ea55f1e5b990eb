package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
)

// DeliveryRow is the handing over of a key by one-time link. Its ID is empty when there is none.
type DeliveryRow struct {
	KeyID, ID, OrgID, RecipientID string
	// Digest is zero once the link has been used or voided.
	Digest    secret.Digest
	ExpiresAt access.Time
	// DeferredGrace, if not nil, is how many seconds the key's old secret outlasts the reveal.
	DeferredGrace *int64
}

const deliveryColumns = "key_id, id, organization_id, recipient_id, digest, expires_at, deferred_grace"

func (d *DeliveryRow) fields() []any {
	return []any{&d.KeyID, &d.ID, &d.OrgID, &d.RecipientID, digestColumn{&d.Digest}, &d.ExpiresAt, &d.DeferredGrace}
}

// DeliveryOf finds the latest delivery of a key.
func (r Reader) DeliveryOf(ctx context.Context, keyID string) (DeliveryRow, error) {
	return r.delivery(ctx, sqldb.Where("key_id = ?", keyID))
}

// DeliveryByLink finds the delivery with a link that is still unused.
func (r Reader) DeliveryByLink(ctx context.Context, d secret.Digest) (DeliveryRow, error) {
	return r.delivery(ctx, sqldb.Where("digest = ?", d[:]))
}

func (r Reader) delivery(ctx context.Context, f *sqldb.Clause) (d DeliveryRow, err error) {
	err = r.conn.One(ctx, "SELECT "+deliveryColumns+" FROM deliveries"+f.String(), f.Args, d.fields()...)
	return d, sqldb.Optional(err)
}

// SaveDelivery stores a key's delivery in place of any earlier one.
func (tx *Tx) SaveDelivery(ctx context.Context, d *DeliveryRow) error {
	if err := tx.conn.Exec(ctx, `DELETE FROM deliveries WHERE key_id = $1`, d.KeyID); err != nil {
		return err
	}
	return tx.conn.Insert(ctx, "deliveries ("+deliveryColumns+")", d.fields()...)
}

// DeferGrace sets the DeferredGrace of a key's delivery.
func (tx *Tx) DeferGrace(ctx context.Context, keyID string, seconds int64) error {
	return tx.conn.Exec(ctx, `UPDATE deliveries SET deferred_grace = $1 WHERE key_id = $2`, seconds, keyID)
}

// KeysOfferedTo returns the ids of the latest keys for which a member has a link that is unused and has not expired.
func (r Reader) KeysOfferedTo(
	ctx context.Context, orgID, recipientID string, now access.Time, limit int,
) ([]string, error) {
	return r.texts(ctx, `SELECT key_id FROM deliveries
		WHERE recipient_id = $1 AND organization_id = $2 AND digest IS NOT NULL AND expires_at > $3
		ORDER BY expires_at DESC LIMIT $4`, recipientID, orgID, now, limit)
}
