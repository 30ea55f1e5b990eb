package manage

import (
	"context"
	"strings"

	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const mailTime = "2 January 2006, 15:04 UTC"

// MailStatus says what became of a mail.
type MailStatus string

// The statuses of a mail.
const (
	MailSent          MailStatus = "sent"
	MailFailed        MailStatus = "failed"
	MailNotConfigured MailStatus = "not_configured"
)

// send must be called after the commit: it can take seconds.
func (s *Service) send(ctx context.Context, m mail.Message) MailStatus {
	if s.Mail == nil {
		return MailNotConfigured
	}
	if err := s.Mail.Send(context.WithoutCancel(ctx), m); err != nil {
		// A server that refuses a message may quote its link.
		s.Log.Error("a mail was not sent", "error", secret.Redact(err.Error()))
		return MailFailed
	}
	return MailSent
}

// contact is the address of whoever answers for a key: its owner, else the person it was delivered
// to, else the one who created it. It is empty when none of them is an active member with one.
func (w *change) contact(k *store.KeyRow) (string, error) {
	t := w.State.Tenant(k.OrgID)
	if t == nil || !t.Active {
		return "", nil
	}
	delivery, err := w.tx.DeliveryOf(w.ctx, k.ID)
	for _, id := range []string{k.OwnerID, delivery.RecipientID, strings.TrimPrefix(k.CreatedBy, "user:")} {
		if m := t.Member(id); m != nil && m.Active && m.Email != "" {
			return string(m.Email), err
		}
	}
	return "", err
}
