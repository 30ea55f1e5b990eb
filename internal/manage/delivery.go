package manage

import (
	"cmp"
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const deliveryDays = 7

// Delivery is a one-time link to a key that has no secret yet.
type Delivery struct {
	ID          string      `json:"id"`
	RecipientID string      `json:"recipient_id"`
	ExpiresAt   access.Time `json:"expires_at"`
	URL         string      `json:"url" doc:"It works for the recipient alone, so it can be passed on by hand."`
	Email       MailStatus  `json:"email" enum:"sent,failed,not_configured"`

	message mail.Message
}

// handOver saves a key that is getting a new secret: now, or when a recipient reveals it.
func (s *Service) handOver(w *change, verb string, before, k *store.KeyRow, recipientID string) (*Key, error) {
	if recipientID == "" {
		if err := w.checkDirect(&k.Key); err != nil {
			return nil, err
		}
		return s.issue(w, verb, before, k)
	}
	k.Digest, k.Prefix, k.Sealed, k.Recoverable = secret.Digest{}, "", nil, false
	view, err := w.saveKey(verb, before, k)
	if err != nil {
		return nil, err
	}
	view.Delivery, err = s.deliver(w, k, recipientID)
	return view, err
}

func (w *change) recipient(id string) (*access.Member, error) {
	m, err := w.Tenant.FindPerson(id)
	if err != nil {
		return nil, problem.Value("deliver_to", "must be the id of an active human member of this organization")
	}
	return m, nil
}

// deliver makes a link to a pending key, and voids any earlier one.
func (s *Service) deliver(w *change, k *store.KeyRow, recipientID string) (*Delivery, error) {
	recipient, err := w.recipient(recipientID)
	if err != nil {
		return nil, err
	}
	token, link := s.newToken(RevealPath)
	d := &store.DeliveryRow{
		KeyID: k.ID, ID: secret.NewID("dlv"), OrgID: k.OrgID, RecipientID: recipientID,
		Digest: token.Digest(), ExpiresAt: w.Now.AddDays(deliveryDays),
	}
	if err := w.tx.SaveDelivery(w.ctx, d); err != nil {
		return nil, err
	}
	delivery := &Delivery{ID: d.ID, RecipientID: recipientID, ExpiresAt: d.ExpiresAt, URL: link, message: mail.Message{
		To: string(recipient.Email), Subject: fmt.Sprintf("An API key for %s is ready", w.Tenant.Name),
		Before: []string{fmt.Sprintf("The API key “%s” has been made for you in %s. Sign in to see it. It is shown only once.", k.Name, w.Tenant.Name)},
		Button: "Get your key", URL: link,
		After: []string{
			fmt.Sprintf("The link works for you alone, until %s.", d.ExpiresAt.UTC().Format(mailTime)),
			"Delivery id: " + d.ID,
		},
	}}
	return delivery, w.record(k.Ref(), "deliver", nil, map[string]any{"id": d.ID, "recipient_id": recipientID, "expires_at": d.ExpiresAt})
}

// sendDelivery mails the link of a key that has just been saved with one.
func (s *Service) sendDelivery(ctx context.Context, key *Key) {
	if key != nil && key.Delivery != nil {
		key.Delivery.Email = s.send(ctx, key.Delivery.message)
	}
}

// RedeliverKey sends the recipient of a pending key a new link.
func (s *Service) RedeliverKey(ctx context.Context, c access.Caller, id string) (*Key, error) {
	key, err := s.changeKey(ctx, c, access.NeedScope(access.KeysCreate), id, func(w *change, k *store.KeyRow) (*Key, error) {
		last, err := w.tx.DeliveryOf(w.ctx, k.ID)
		if err := cmp.Or(err, w.checkRedelivery(&k.Key)); err != nil {
			return nil, err
		}
		if _, err := w.Tenant.FindPerson(last.RecipientID); err != nil {
			return nil, problem.New(problem.Conflict, "cannot_sign_in", "the recipient is no longer an active member; revoke this key, and create another")
		}
		view := viewKey(k, w.Now)
		view.Delivery, err = s.deliver(w, k, last.RecipientID)
		return view, err
	})
	s.sendDelivery(ctx, key)
	return key, err
}

func (w *change) checkRedelivery(k *access.Key) error {
	if k.Status(w.Now) != access.StatusPending {
		return wrongStatus(k, w.Now, "there is nothing to deliver")
	}
	return w.MayHandOutKey(k)
}
