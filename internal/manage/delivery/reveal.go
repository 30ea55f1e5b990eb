package delivery

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// LinkToken is the token of a delivery's link.
type LinkToken struct {
	Token string `json:"token"`
}

// lookup finds the delivery that a caller asks for. Its ID is empty when there is none.
type lookup func(context.Context, store.Reader) (store.DeliveryRow, error)

func (t LinkToken) find(ctx context.Context, r store.Reader) (store.DeliveryRow, error) {
	return r.DeliveryByLink(ctx, secret.Value(t.Token).Digest())
}

// Details is what a recipient checks before revealing a key.
type Details struct {
	ID               string          `json:"id"`
	ExpiresAt        access.Time     `json:"expires_at" doc:"When the link expires."`
	RecipientID      string          `json:"recipient_id"`
	RecipientName    string          `json:"recipient_name"`
	RecipientEmail   access.Optional `json:"recipient_email"`
	OrganizationID   string          `json:"organization_id"`
	OrganizationName string          `json:"organization_name"`
	OldSecretSeconds *int64          `json:"old_secret_seconds,omitempty" doc:"If the key's old secret is waiting for this reveal: how long it will work after it."`
	Key              *keys.View      `json:"key,omitzero"`
}

var errNoDelivery = problem.New(problem.NotFound, "not_found",
	"this link has been used or replaced; ask whoever sent it for another")

// openDelivery lets the recipient of a link that still works into its organization, and nobody else.
func openDelivery(a *access.Actor, d *store.DeliveryRow) error {
	t, k := a.State.Tenant(d.OrgID), a.State.Key(d.KeyID)
	switch {
	case t == nil || k == nil:
		return errNoDelivery
	case a.UserID != d.RecipientID:
		return problem.New(problem.Forbidden, "not_recipient",
			"this link is for someone else; sign in as the person to whom it was sent")
	}
	if err := a.AsMember(t); problem.Is(err, problem.NotFound) {
		return problem.New(problem.Forbidden, "not_recipient", "this session is for another organization; sign in again")
	} else if err != nil {
		return err
	}
	if d.ExpiresAt.Passed(a.Now) || k.Status(a.Now) != access.StatusPending {
		return problem.New(problem.Gone, "link_expired",
			"this link has expired, or its key has ended; ask whoever sent it for another")
	}
	return a.Enter(t.ID)
}

// Inspect describes a delivery to its recipient. It changes nothing.
func (s *Service) Inspect(ctx context.Context, c access.Caller, in LinkToken) (*Details, error) {
	return s.inspect(ctx, c, in.find)
}

func (s *Service) inspect(ctx context.Context, c access.Caller, find lookup) (*Details, error) {
	c = c.For(access.PageKeys)
	d, err := find(ctx, s.Store.Reader)
	if err != nil {
		return nil, err
	}
	details, err := manage.Read(s.Gate, c, access.NeedPerson, func(a *access.Actor) (*Details, error) {
		if err := openDelivery(a, &d); err != nil {
			return nil, err
		}
		return &Details{
			ID: d.ID, ExpiresAt: d.ExpiresAt, RecipientID: a.Member.ID,
			RecipientName: a.Member.Name, RecipientEmail: a.Member.Email,
			OrganizationID: a.Tenant.ID, OrganizationName: a.Tenant.Name,
		}, nil
	})
	if err != nil {
		return nil, err
	}
	k, err := s.Store.Key(ctx, d.OrgID, d.KeyID)
	if err != nil {
		return nil, err
	}
	if k == nil {
		return nil, errNoDelivery
	}
	details.Key = keys.ViewOf(k, access.At(s.Now()))
	if details.Key.GraceEndsAt != access.Never {
		details.OldSecretSeconds = d.DeferredGrace
	}
	return details, nil
}

// Reveal makes the secret of a delivered key, shows it to the recipient, and uses up the link.
func (s *Service) Reveal(ctx context.Context, c access.Caller, in LinkToken) (*keys.View, error) {
	return s.reveal(ctx, c, in.find)
}

func (s *Service) reveal(ctx context.Context, c access.Caller, find lookup) (*keys.View, error) {
	c = c.For(access.PageKeys)
	if _, err := s.Admit(c, access.NeedPerson); err != nil {
		return nil, err
	}
	// A guess must not get as far as the store's lock.
	if d, err := find(ctx, s.Store.Reader); err != nil {
		return nil, err
	} else if d.ID == "" {
		return nil, errNoDelivery
	}
	return manage.Write(ctx, s.Gate, c, access.NeedPerson, func(w *manage.Change) (*keys.View, error) {
		d, err := find(w.Ctx, w.Tx.Reader)
		if err != nil {
			return nil, err
		}
		if err := openDelivery(w.Actor, &d); err != nil {
			return nil, err
		}
		grace := d.DeferredGrace
		d.Digest, d.DeferredGrace = secret.Digest{}, nil
		if err := w.Tx.SaveDelivery(w.Ctx, &d); err != nil {
			return nil, err
		}
		before, err := w.Tx.Key(w.Ctx, d.OrgID, d.KeyID)
		if err != nil {
			return nil, err
		}
		k := new(*before)
		if grace != nil {
			if err := keys.BeginGrace(&k.Key, w.Now, *grace); err != nil {
				return nil, err
			}
		}
		return s.Keys.Issue(w, "reveal", before, k)
	})
}

// WayIn is how a link's recipient signs in.
type WayIn struct {
	// OrganizationID is empty if the link leads to nothing.
	OrganizationID string
	// ByPortal is true if they have no sign-in but the portal.
	ByPortal bool
}

// WayIn tells whoever has a link where to go with it.
func (s *Service) WayIn(ctx context.Context, in LinkToken) (WayIn, error) {
	d, err := in.find(ctx, s.Store.Reader)
	way := WayIn{OrganizationID: d.OrgID}
	if t := s.Replica.Peek().Tenant(d.OrgID); t != nil {
		m := t.Member(d.RecipientID)
		way.ByPortal = m != nil && m.NoticesOnly
	}
	return way, err
}
