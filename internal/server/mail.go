package server

import (
	"context"
	"errors"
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

	MailPerRecipient    int `default:"20" help:"Mails of one kind that an organization may cause to one address in an hour."`
	MailPerOrganization int `default:"500" help:"Mails of one kind that an organization may cause in an hour."`
}

// sender is nil when no mail server is configured.
func (c *MailConfig) sender() (*mail.Sender, error) {
	if c.SMTPURL == "" {
		return nil, nil
	}
	if min(c.MailPerRecipient, c.MailPerOrganization) < 1 ||
		max(c.MailPerRecipient, c.MailPerOrganization) > mostMailPerHour {
		return nil, errors.New("--mail-per-recipient and --mail-per-organization must be between 1 and 100000")
	}
	return mail.New(c.SMTPURL, c.MailFrom)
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
			Name: "mail_total", Help: "Mails, and attempts to send them, by what came of them on this node.",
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
	gauge("mail_oldest_seconds", "How long the oldest of them has waited, a throttle's delay aside.", func() float64 {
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
