package delivery

import (
	"cmp"
	"context"
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// RevealPath is the page that a link leads to. Opening it uses nothing up.
const RevealPath = "/reveal"

const deliveryDays = 7

// Offer makes a link to a pending key, voids any earlier one, and mails the recipient.
func (s *Service) Offer(w *manage.Change, k *store.KeyRow, recipientID string) (*keys.Delivery, error) {
	recipient, err := keys.Recipient(w.Actor, recipientID)
	if err != nil {
		return nil, err
	}
	last, err := w.Tx.DeliveryOf(w.Ctx, k.ID)
	if err != nil {
		return nil, err
	}
	token, link := s.NewLinkToken(RevealPath)
	d := &store.DeliveryRow{
		KeyID: k.ID, ID: secret.NewID("dlv"), OrgID: k.OrgID, RecipientID: recipientID,
		Digest: token.Digest(), ExpiresAt: w.Now.AddDays(deliveryDays), DeferredGrace: last.DeferredGrace,
	}
	if err := w.Tx.SaveDelivery(w.Ctx, d); err != nil {
		return nil, err
	}
	if err := w.Tx.WithdrawMail(w.Ctx, k.ID, store.DeliveryMail); err != nil {
		return nil, err
	}
	delivery := &keys.Delivery{ID: d.ID, RecipientID: recipientID, ExpiresAt: d.ExpiresAt, URL: link}
	message := mail.Message{
		To: string(recipient.Email), Subject: "An API key is ready for you",
		Before: []string{
			fmt.Sprintf("The API key “%s” has been created for you in “%s”. "+
				"Sign in to see it. It is shown only once.", k.Name, w.Tenant.Name),
		},
		Button: "Get your key", URL: link,
		After: []string{
			fmt.Sprintf("Only you can use this link. It works until %s.", d.ExpiresAt.UTC().Format(mail.TimeFormat)),
			"Delivery ID: " + d.ID,
		},
	}
	letter := mailqueue.Letter{
		Message: message, Kind: store.DeliveryMail, OrgID: k.OrgID, KeyID: k.ID, Link: d.Digest,
		ExpiresAt: d.ExpiresAt.Clip(k.ExpiresAt),
	}
	if recipient.Email == "" && s.Mail != nil {
		delivery.Receipt = mail.Failure(mail.Refused)
	} else if _, err := s.PostAndReport(w, letter, &delivery.Receipt); err != nil {
		return nil, err
	}
	return delivery, w.Record(k.Ref(), "deliver", nil, map[string]any{
		"id": d.ID, "recipient_id": recipientID, "expires_at": d.ExpiresAt,
	})
}

// Redeliver sends the recipient of a pending key a new link.
func (s *Service) Redeliver(ctx context.Context, c access.Caller, id string) (*keys.View, error) {
	need := access.NeedScope(access.KeysCreate)
	return s.Keys.Change(ctx, c, need, id, func(w *manage.Change, k *store.KeyRow) (*keys.View, error) {
		last, err := w.Tx.DeliveryOf(w.Ctx, k.ID)
		if err := cmp.Or(err, keys.CheckRedelivery(w.Actor, &k.Key)); err != nil {
			return nil, err
		}
		if _, err := w.Tenant.FindPerson(last.RecipientID); err != nil {
			return nil, problem.New(problem.Conflict, "cannot_sign_in",
				"the recipient is no longer an active member; revoke this key, and create another")
		}
		view := keys.ViewOf(k, w.Now)
		view.Delivery, err = s.Offer(w, k, last.RecipientID)
		return view, err
	})
}
