package hygiene

import (
	"strings"

	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/store"
)

// contact is the address of whoever answers for a key: its owner, else the person it was delivered
// to, else the one who created it. It is empty when none of them is an active member with one.
func contact(w *manage.Change, k *store.KeyRow) (string, error) {
	t := w.State.Tenant(k.OrgID)
	if t == nil || !t.Active {
		return "", nil
	}
	delivery, err := w.Tx.DeliveryOf(w.Ctx, k.ID)
	for _, id := range []string{k.OwnerID, delivery.RecipientID, strings.TrimPrefix(k.CreatedBy, "user:")} {
		if m := t.Member(id); m != nil && m.Active && m.Email != "" {
			return string(m.Email), err
		}
	}
	return "", err
}
