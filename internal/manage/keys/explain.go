package keys

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
)

// Explanation is what a key can do now, and why.
type Explanation struct {
	// Standing is Valid, or why the key can do nothing whatever its Powers.
	Standing access.Code
	Powers   []access.Power
	// RecipientID and LinkExpiresAt describe the delivery of a pending key.
	RecipientID   string
	LinkExpiresAt access.Time
	// OldSecretWaits is true if its old secret is to work until the reveal.
	OldSecretWaits bool
}

// Explain explains a key that the caller may read.
func (s *Service) Explain(ctx context.Context, c access.Caller, id string) (*Explanation, error) {
	need := access.NeedScope(access.KeysRead)
	pending := false
	e, err := manage.Read(s.Gate, c, need, func(a *access.Actor) (*Explanation, error) {
		k, err := Find(a, need, id)
		if err != nil {
			return nil, err
		}
		h := a.State.Holder(k)
		pending = k.Status(a.Now) == access.StatusPending
		return &Explanation{Standing: h.Standing(k.Generation, a.Now), Powers: h.Explain()}, nil
	})
	if !pending {
		return e, err
	}
	delivery, err := s.Store.DeliveryOf(ctx, id)
	e.RecipientID, e.LinkExpiresAt = delivery.RecipientID, delivery.ExpiresAt
	e.OldSecretWaits = delivery.DeferredGrace != nil
	return e, err
}

// NameOf is the name of a member of the caller's organization, or of a key of it that the caller
// may read or audit. For any other id it is empty.
func (s *Service) NameOf(c access.Caller, id string) string {
	name, _ := manage.Read(s.Gate, c, access.NeedMember, func(a *access.Actor) (string, error) {
		if m := a.Tenant.Member(id); m != nil {
			return m.Name, nil
		}
		k := a.State.Key(id)
		if k == nil || k.OrgID != a.Tenant.ID {
			return "", nil
		}
		audits := a.Require(access.AuditRead) == nil
		if audits || a.Require(access.KeysRead) == nil && a.ManagedKeys(access.KeysRead).Covers(k) {
			return k.Name, nil
		}
		return "", nil
	})
	return name
}
