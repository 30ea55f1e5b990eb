package delivery

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// A portal session cannot follow a link, so there the key's id takes the link's place. Only the recipient can use
// it, and only for as long as the link would work.

// mostWaiting is how many of a member's deliveries are looked at.
const mostWaiting = 50

// Waiting lists the keys that a portal session can reveal, whatever its role. Any other caller has none.
func (s *Service) Waiting(ctx context.Context, c access.Caller) ([]*access.Key, error) {
	if c.Session.Portal == nil {
		return nil, nil
	}
	need := access.NeedMember.On(access.PageKeys)
	return manage.Read(s.Gate, c, need, func(a *access.Actor) (waiting []*access.Key, _ error) {
		ids, err := s.Store.KeysOfferedTo(ctx, a.Tenant.ID, a.UserID, a.Now, mostWaiting)
		for _, id := range ids {
			if k := a.State.Key(id); k != nil && k.Status(a.Now) == access.StatusPending {
				waiting = append(waiting, k)
			}
		}
		return waiting, err
	})
}

// InspectInPortal is Inspect for one of the keys that are Waiting.
func (s *Service) InspectInPortal(ctx context.Context, c access.Caller, keyID string) (*Details, error) {
	return s.inspect(ctx, c, waitingFor(c, keyID))
}

// RevealInPortal is Reveal for one of the keys that are Waiting.
func (s *Service) RevealInPortal(ctx context.Context, c access.Caller, keyID string) (*keys.View, error) {
	return s.reveal(ctx, c, waitingFor(c, keyID))
}

func waitingFor(c access.Caller, keyID string) lookup {
	return func(ctx context.Context, r store.Reader) (store.DeliveryRow, error) {
		if c.Session.Portal == nil || access.CheckName("id", keyID) != nil {
			return store.DeliveryRow{}, nil
		}
		d, err := r.DeliveryOf(ctx, keyID)
		if d.RecipientID != c.UserID || d.Digest == (secret.Digest{}) {
			return store.DeliveryRow{}, err
		}
		return d, err
	}
}
