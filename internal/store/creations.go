package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// CreationRow says what a request with an Idempotency-Key made.
type CreationRow struct {
	// ID stands for the caller and the key, and Request for what was asked.
	ID, Request secret.Digest
	CreatedID   string
	ExpiresAt   access.Time
}

// creationBytes is about what a row takes with its indexes.
const creationBytes = 200

// Creation returns nil unless one with the id has yet to expire.
func (tx *Tx) Creation(ctx context.Context, id secret.Digest, now access.Time) (*CreationRow, error) {
	c := &CreationRow{ID: id}
	var request []byte
	err := tx.conn.One(ctx, `SELECT request, created_id, expires_at FROM creations WHERE id = $1 AND expires_at > $2`,
		[]any{id[:], now}, &request, &c.CreatedID, &c.ExpiresAt)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	copy(c.Request[:], request)
	return c, err
}

// SaveCreation counts towards Recorded. It drops more expired rows than it adds, so the table follows a day's creations.
func (tx *Tx) SaveCreation(ctx context.Context, c CreationRow, now access.Time) error {
	const few = 4
	tx.recorded += creationBytes
	err := tx.conn.Exec(ctx, `INSERT INTO creations (id, request, created_id, expires_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE
		SET request = excluded.request, created_id = excluded.created_id, expires_at = excluded.expires_at`,
		c.ID[:], c.Request[:], c.CreatedID, c.ExpiresAt)
	if err != nil {
		return err
	}
	return tx.DropCreations(ctx, now, few)
}

// DropCreations deletes some of those that have expired.
func (tx *Tx) DropCreations(ctx context.Context, now access.Time, limit int) error {
	return tx.conn.Exec(ctx,
		`DELETE FROM creations WHERE id IN (SELECT id FROM creations WHERE expires_at <= $1 LIMIT $2)`, now, limit)
}
