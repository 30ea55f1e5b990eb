// Package keys is the life of a key: created or minted, read, changed, rotated, exchanged for a token,
// revoked, restored and purged.
//
// A new field of a key is declared in package access, stored by store.KeyRow, set through KeySettings
// and shown in View.
package keys

import (
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/store"
)

// Service is the operations on keys.
type Service struct {
	*manage.Gate
	// Deliver hands a pending key to a recipient, by link. Package delivery does that.
	Deliver func(w *manage.Change, k *store.KeyRow, recipientID string) (*Delivery, error)
}
