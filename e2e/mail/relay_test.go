package mail

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gosmtp "github.com/emersion/go-smtp"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestASlowRelayIsReportedTrulyAndGetsTheMailOnce(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		message, reset time.Duration
		want           string
	}{
		"nine seconds for a message": {message: 9 * time.Second, want: "sent"},
		"longer than anyone waits":   {message: 17 * time.Second, want: "queued"},
		"slow to reset":              {reset: 17 * time.Second, want: "sent"},
	} {
		// These only wait, so they run together however few tests may run in parallel.
		done := make(chan struct{})
		defer func() { <-done }()
		go func() {
			defer close(done)
			t.Run(name, func(t *testing.T) {
				smtp := kwtest.Relay{
					OnMessage: func(kwtest.Mail) error { time.Sleep(c.message); return nil },
					OnReset:   func() { time.Sleep(c.reset) },
				}.Start(t)
				s := kwtest.InProcess(t, smtp.Flags...)
				s.NewKey(M{"deliver_to": member(s.Client, "dev@example.com")}).Has(t, M{"delivery.email": c.want})
				s.AwaitMail(0)
				expectUnread(t, smtp, 1)
			})
		}()
	}
}

func TestThreeNodesSendEachMailOnceToARelayThatAllowsThreeConnections(t *testing.T) {
	t.Parallel()
	var sending, most atomic.Int64
	smtp := kwtest.Relay{Connections: 3, OnMessage: func(kwtest.Mail) error {
		if n := sending.Add(1); n > 2 {
			most.Store(n)
		}
		time.Sleep(50 * time.Millisecond)
		sending.Add(-1)
		return nil
	}}.Start(t)
	flags := append(kwtest.Postgres(t), smtp.Flags...)
	nodes := []*kwtest.Server{kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...)}
	owner := member(nodes[0].Client, "dev@example.com")
	for i := range 18 {
		leak(nodes[i%3].Client, owner)
	}
	kwtest.Eventually(t, "all mail has come", func() bool {
		nodes[0].Clock.Advance(time.Second) // a node may have met another's connection as that was closing
		return smtp.Unread() >= 18
	})
	nodes[0].AwaitMail(0)
	expectUnread(t, smtp, 18)
	if most.Load() > 0 {
		t.Errorf("%d mails were sent at once", most.Load())
	}
}

func TestATemporaryRefusalIsRetriedAndAPermanentOneIsNot(t *testing.T) {
	t.Parallel()
	var greylisted atomic.Bool
	smtp := kwtest.Relay{OnRecipient: func(to string) error {
		if to == "gone@example.com" {
			return &gosmtp.SMTPError{Code: 550, Message: "no such user"}
		}
		if greylisted.CompareAndSwap(false, true) {
			return &gosmtp.SMTPError{Code: 451, Message: "greylisted"}
		}
		return nil
	}}.Start(t)
	metrics := kwtest.FreeAddress(t)
	s := kwtest.InProcess(t, append(smtp.Flags, "--metrics-listen", metrics)...)
	key := s.NewKey(M{"deliver_to": member(s.Client, "dev@example.com")})
	key.Has(t, M{"delivery.email": "failed", "delivery.email_reason": "unavailable"})
	s.Post("users/"+member(s.Client, "gone@example.com")+"/invite", nil).Is(200).Has(M{"email": "failed", "email_reason": "refused"})

	s.Clock.Advance(4 * time.Second)
	page := kwtest.Client{T: t, URL: "http://" + metrics}.Get("/metrics").Text
	for _, line := range []string{
		`total{outcome="postponed"} 1`, `total{outcome="refused"} 1`, "queued 1", "oldest_seconds 4", "failing 0",
	} {
		if !strings.Contains(page, "\nkeyward_mail_"+line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
	s.Clock.Advance(time.Second)
	s.AwaitMail(0)
	expectUnread(t, smtp, 1)
	if smtp.Next().Link() != key.Str("delivery.url") {
		t.Error("the mail has another link")
	}
}

func TestAMailThatTheRelayNeverAnswersIsRepeatedOnceUnderTheSameID(t *testing.T) {
	t.Parallel()
	flags, relay := absentRelay(t)
	s := kwtest.InProcess(t, flags...)
	owner := member(s.Client, "dev@example.com")
	var ids []string
	for attempt := range 2 {
		given, crashed := make(chan string), make(chan struct{})
		relay.OnMessage = func(m kwtest.Mail) error {
			given <- m.Header.Get("Message-ID")
			<-crashed
			return nil
		}
		smtp := relay.Start(t)
		if attempt == 0 {
			leak(s.Client, owner)
		}
		kwtest.Eventually(t, "the relay has the mail", func() bool {
			s.Clock.Advance(time.Second)
			select {
			case id := <-given:
				ids = append(ids, id)
			default:
			}
			return len(ids) > attempt
		})
		smtp.Stop()
		close(crashed)
	}
	s.AwaitMail(0)
	if ids[0] == "" || ids[0] != ids[1] {
		t.Error("the ids are", ids)
	}
}

func TestOrganizationsTakeTurns(t *testing.T) {
	t.Parallel()
	flags, relay := absentRelay(t)
	s := kwtest.InProcess(t, flags...)
	for _, organization := range []string{"noisy", "quiet"} {
		s.Create("organizations", M{"slug": organization})
		owner := member(s.In(organization), organization+"@example.com")
		for range map[string]int{"noisy": 20, "quiet": 1}[organization] {
			leak(s.In(organization), owner)
		}
	}
	s.Stop()
	relay.OnMessage = func(kwtest.Mail) error { time.Sleep(20 * time.Millisecond); return nil }
	smtp := relay.Start(t)
	s.Clock.Advance(time.Hour)
	s.Start()
	var order []string
	for range 21 {
		order = append(order, smtp.Next().To[0])
	}
	if !strings.Contains(fmt.Sprint(order[:10]), "quiet") {
		t.Error("the order was", order)
	}
}

func TestARefusedSenderLosesNoMailAndAnAddressThatCannotBeCarriedIsRefused(t *testing.T) {
	t.Parallel()
	var allowed atomic.Bool
	smtp := kwtest.Relay{OnSender: func() error {
		if !allowed.Load() {
			return &gosmtp.SMTPError{Code: 550, Message: "sender not allowed"}
		}
		return nil
	}}.Start(t)
	s := kwtest.InProcess(t, smtp.Flags...)
	s.NewKey(M{"deliver_to": member(s.Client, "dev@example.com")}).Has(t, M{"delivery.email_reason": "unavailable"})
	allowed.Store(true)
	s.NewKey(M{"deliver_to": member(s.Client, "zoë@example.com")}).Has(t, M{"delivery.email_reason": "refused"})
	s.Clock.Advance(time.Minute)
	s.AwaitMail(0)
	expectUnread(t, smtp, 1)
}
