package hygiene

import (
	"cmp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// adminsTold is how many of an organization's admins are mailed when a key has no contact.
const adminsTold = 20

// contact is the address of whoever answers for a key: its owner, else the person it was delivered
// to, else the one who created it. It is empty when none of them is an active member with one.
func contact(w *manage.Change, k *access.Key) (string, error) {
	t := w.State.Tenant(k.OrgID)
	if t == nil || !t.Active {
		return "", nil
	}
	delivery, err := w.Tx.DeliveryOf(w.Ctx, k.ID)
	for _, id := range []string{k.OwnerID, delivery.RecipientID, strings.TrimPrefix(k.CreatedBy, "user:")} {
		if m := t.Member(id); reachable(m) {
			return string(m.Email), err
		}
	}
	return "", err
}

func reachable(m *access.Member) bool { return m != nil && m.Active && m.Email != "" }

// adminContacts is the addresses of an organization's longest-standing admins. It looks at every
// member, so it is not for use in a change.
func adminContacts(t *access.Tenant) (addresses []string) {
	var admins []*access.Member
	for m := range t.EveryMember() {
		if reachable(m) && slices.Contains(m.Roles, access.Grant{Role: access.AdminRole}) {
			admins = append(admins, m)
		}
	}
	slices.SortFunc(admins, func(a, b *access.Member) int {
		return cmp.Or(cmp.Compare(a.CreatedAt, b.CreatedAt), cmp.Compare(a.ID, b.ID))
	})
	for _, m := range admins[:min(len(admins), adminsTold)] {
		addresses = append(addresses, string(m.Email))
	}
	return addresses
}
