package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

var revocations = table[access.Revocation]{
	name: "revocations", idColumns: 2,
	columns: []string{
		"organization_id", "id", "restorable", "at", "actor", "actor_user_id", "request_id", "ip", "key_ids",
	},
	fields: func(r *access.Revocation) []any {
		return []any{
			&r.OrgID, &r.ID, &r.Restorable, &r.At, &r.Actor, &r.ActorUserID, &r.RequestID, &r.IP, jsonColumn{&r.KeyIDs},
		}
	},
}

// AddRevocation stores a revocation, none of whose keys has been marked.
func (tx *Tx) AddRevocation(ctx context.Context, r *access.Revocation) error {
	return revocations.save(ctx, tx, r.Ref(), r)
}

// Marked is how many of a revocation's keys have been marked. That is all of them once it is gone.
func (r Reader) Marked(ctx context.Context, of *access.Revocation) (int, error) {
	marked := len(of.KeyIDs)
	err := r.conn.One(ctx, `SELECT marked FROM revocations WHERE organization_id = $1 AND id = $2`,
		[]any{of.OrgID, of.ID}, &marked)
	return marked, sqldb.Optional(err)
}

// SetMarked stores what Marked returns, and removes a revocation that is complete.
func (tx *Tx) SetMarked(ctx context.Context, r *access.Revocation, marked int) error {
	if marked == len(r.KeyIDs) {
		return revocations.remove(ctx, tx, r.Ref())
	}
	return tx.conn.Exec(ctx, `UPDATE revocations SET marked = $1 WHERE organization_id = $2 AND id = $3`,
		marked, r.OrgID, r.ID)
}
