package upkeep

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func remind(t *testing.T, after time.Duration, nodes ...*kwtest.Server) {
	for _, node := range nodes {
		node.Clock.Advance(after)
	}
	var all sync.WaitGroup
	for _, node := range nodes {
		all.Go(func() {
			if err := node.Inside.Manage.Hygiene.RemindOwners(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
}

func expectMails(t *testing.T, smtp *kwtest.MailServer, when string, want int) {
	t.Helper()
	if got := smtp.Unread(); got != want {
		t.Fatalf("%s: %d mails, want %d", when, got, want)
	}
	for range want {
		if mail := smtp.Next(); mail.To[0] != "dev@example.com" || !strings.Contains(mail.Subject, "“Nightly” expires") {
			t.Errorf("%s: the mail is %+v", when, mail)
		}
	}
}

func TestAnOwnerGetsOneMailAWeekAndOneADayBeforeExpiryHoweverManyNodesRun(t *testing.T) {
	smtp := kwtest.NewMailServer(t)
	flags := append(kwtest.Postgres(t), smtp.Flags...)
	nodes := []*kwtest.Server{kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...), kwtest.InProcess(t, flags...)}
	s := nodes[0]
	owned := M{"ttl_seconds": 10 * 86400, "owner_id": s.Create("users", M{"email": "dev@example.com"}).Str("id")}
	s.NewKey(M{"name": "Nobody's", "ttl_seconds": 10 * 86400})
	s.Delete(s.NewKey(owned).Path).Is(200)
	s.NewKey(owned.With(M{"name": "Brief", "ttl_seconds": 3600}))
	key := s.NewKey(owned.With(M{"name": "Nightly"}))

	remind(t, 0, nodes...)
	expectMails(t, smtp, "ten days before", 0)
	remind(t, 3*day+time.Minute, nodes...)
	expectMails(t, smtp, "a week before", 1)
	s.Restart()
	remind(t, day, nodes...)
	expectMails(t, smtp, "after a restart", 0)
	remind(t, 5*day, nodes...)
	expectMails(t, smtp, "a day before", 1)
	remind(t, time.Hour, nodes...)
	expectMails(t, smtp, "an hour on", 0)

	s.Patch(key.Path, M{"ttl_seconds": 30 * 86400}).Is(200)
	remind(t, 29*day+time.Hour, nodes...)
	expectMails(t, smtp, "a day before the new expiry, with the week missed", 1)
}

func TestAReminderThatFailedIsSentLater(t *testing.T) {
	s := kwtest.InProcess(t, "--smtp-url", "smtp://"+kwtest.FreeAddress(t), "--mail-from", "keys@example.com")
	s.NewKey(M{"name": "Nightly", "ttl_seconds": 10 * 86400, "owner_id": s.Create("users", M{"email": "dev@example.com"}).Str("id")})
	remind(t, 4*day, s)

	smtp := kwtest.NewMailServer(t)
	s.Flags = append(s.Flags, smtp.Flags...)
	s.Restart()
	remind(t, time.Hour, s)
	expectMails(t, smtp, "once mail works", 1)
}
