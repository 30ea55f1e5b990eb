package manage

import (
	"context"

	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/secret"
)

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
