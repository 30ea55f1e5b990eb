package server

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/secret"
)

// mostMailPerHour keeps the time between two mails of an allowance well above a millisecond.
const mostMailPerHour = 100_000

// MailConfig is the flags for mail.
type MailConfig struct {
	SMTPURL  secret.Value `name:"smtp-url" placeholder:"URL" help:"The mail server, as smtp:// or smtps://."`
	MailFrom string       `placeholder:"ADDRESS" help:"The sender of Keyward's mail."`

	SMTPOAuthTokenURL     string       `name:"smtp-oauth-token-url" placeholder:"URL" help:"Authenticate to the mail server by XOAUTH2, with tokens from here."`
	SMTPOAuthClientID     string       `name:"smtp-oauth-client-id" placeholder:"ID" help:"Keyward's client id for those tokens."`
	SMTPOAuthClientSecret secret.Value `name:"smtp-oauth-client-secret" placeholder:"SECRET" help:"Keyward's client secret for those tokens."`
	SMTPOAuthScope        string       `name:"smtp-oauth-scope" default:"https://outlook.office365.com/.default" help:"The scope of those tokens."`

	MailPerRecipient    int `default:"20" help:"Mails of one kind that an organization may cause to one address in an hour."`
	MailPerOrganization int `default:"500" help:"Mails of one kind that an organization may cause in an hour."`
}

// sender is nil when no mail server is configured.
func (c *MailConfig) sender() (*mail.Sender, error) {
	if c.SMTPURL == "" {
		return nil, nil
	}
	return mail.New(c.SMTPURL, c.MailFrom, mail.OAuthClient{
		TokenURL: c.SMTPOAuthTokenURL, ID: c.SMTPOAuthClientID, Secret: c.SMTPOAuthClientSecret, Scope: c.SMTPOAuthScope,
	})
}

func (c *MailConfig) checkLimits() error {
	least, most := min(c.MailPerRecipient, c.MailPerOrganization), max(c.MailPerRecipient, c.MailPerOrganization)
	if c.SMTPURL != "" && (least < 1 || most > mostMailPerHour) {
		return fmt.Errorf("--mail-per-recipient and --mail-per-organization must be between 1 and %d", mostMailPerHour)
	}
	return nil
}

// CheckMail connects to the mail server, if there is one, authenticates, and sends nothing. Its error is
// one line that ends in the cure.
func (c *MailConfig) CheckMail(ctx context.Context) error {
	sender, err := c.sender()
	if sender == nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, neighbourCheckTime)
	defer cancel()
	return sender.Check(ctx)
}

// startMail sweeps the queue even with no mail server, since an earlier start may have had one.
func (s *Server) startMail(c *settings) {
	gate := s.Manage.Gate
	queue := mailqueue.New(mailqueue.Parts{
		Store: gate.Store, Sender: c.mail, Master: gate.Master, Now: gate.Now, Log: gate.Log,
		Limits: mailqueue.HourlyLimits{PerRecipient: c.MailPerRecipient, PerOrganization: c.MailPerOrganization},
	})
	s.every(time.Minute, "sweep the mail queue", queue.Sweep)
	if c.mail == nil {
		return
	}
	gate.Mail = queue
	s.every(0, "send mail", func(ctx context.Context) error {
		queue.Run(ctx)
		return nil
	})
}

func observeMail(add promauto.Factory, q *mailqueue.Outbox) {
	for _, outcome := range mailqueue.Fates {
		add.NewCounterFunc(prometheus.CounterOpts{
			Name: "mail_total", Help: "Mails, and attempts to send them, on this node.",
			ConstLabels: prometheus.Labels{"outcome": string(outcome)},
		}, func() float64 { return float64(q.Count(outcome)) })
	}
	gauge := func(name, help string, value func() float64) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("mail_failing", "1 if this node's last attempt to connect to the mail server failed.",
		func() float64 { return map[bool]float64{true: 1}[q.Failing()] })
	gauge("mail_queued", "Mails that wait, for all nodes.", func() float64 {
		mails, _ := mailBacklog(q)
		return mails
	})
	gauge("mail_oldest_seconds", "How long the oldest mail has waited, not counting any delay by the limits on mail.",
		func() float64 {
			_, seconds := mailBacklog(q)
			return seconds
		})
}

// mailBacklog is NaN while the store cannot say.
func mailBacklog(q *mailqueue.Outbox) (mails, seconds float64) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	n, since, err := q.Store.MailBacklog(ctx)
	switch {
	case err != nil:
		return math.NaN(), math.NaN()
	case n == 0:
		return 0, 0
	}
	return float64(n), max(q.Now().Sub(since.UTC()).Seconds(), 0)
}
