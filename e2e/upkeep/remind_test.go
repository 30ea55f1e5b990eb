package upkeep

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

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
	nodes[0].AwaitMail(0)
}

func expectMails(t *testing.T, smtp *kwtest.MailServer, when string, want int) {
	t.Helper()
	if got := smtp.Unread(); got != want {
		t.Fatalf("%s: %d mails, want %d", when, got, want)
	}
	for range want {
		if mail := smtp.Next(); mail.To[0] != "dev@example.com" || !strings.Contains(mail.Text, "“Nightly”") {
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
	s.Clock.Advance(4 * day)
	kwtest.Check(t, s.Inside.Manage.Hygiene.RemindOwners(t.Context()))
	kwtest.Eventually(t, "the mail fails", s.Inside.Manage.Mail.Failing)

	smtp := kwtest.NewMailServer(t)
	s.Flags = append(s.Flags, smtp.Flags...)
	s.Restart()
	remind(t, time.Hour, s)
	expectMails(t, smtp, "once mail works", 1)
}

func TestRemindersWaitForRoomInTheQueueAndHoldUpNoOtherOrganization(t *testing.T) {
	smtp := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, append(smtp.Flags, "--mail-per-organization", "2")...)
	s.Create("organizations", M{"slug": "quiet"})
	for organization, keys := range map[string]int{"default": 7, "quiet": 1} {
		owner := s.In(organization).Create("users", M{"email": "dev@example.com"}).Str("id")
		for range keys {
			s.In(organization).NewKey(M{"name": "Nightly", "ttl_seconds": 10 * 86400, "owner_id": owner})
		}
	}
	s.Clock.Advance(4 * day)
	kwtest.Check(t, s.Inside.Manage.Hygiene.RemindOwners(t.Context()))
	s.AwaitMail(2)
	expectMails(t, smtp, "at once", 2+1)
	s.Clock.Advance(2 * time.Hour)
	s.AwaitMail(0)
	kwtest.Check(t, s.Inside.Manage.Hygiene.RemindOwners(t.Context()))
	remind(t, 2*time.Hour, s)
	expectMails(t, smtp, "hours later", 5)
}

func TestAReminderIsSharedWithNodesOfFormat1ThroughTheirTable(t *testing.T) {
	smtp, flags := kwtest.NewMailServer(t), kwtest.Postgres(t)
	s := kwtest.InProcess(t, append(flags, smtp.Flags...)...)
	owned := M{"name": "Nightly", "ttl_seconds": 10 * 86400, "owner_id": s.Create("users", M{"email": "dev@example.com"}).Str("id")}
	sent, handedBack := s.NewKey(owned), s.NewKey(owned)
	db, err := pgx.Connect(t.Context(), flags[1])
	kwtest.Check(t, err)
	defer db.Close(t.Context())
	for id, retryAt := range map[string]int64{sent.ID: 0, handedBack.ID: s.Clock.Now().Add(4*day + time.Hour).UnixMilli()} {
		_, err := db.Exec(t.Context(), `INSERT INTO reminders SELECT id, expires_at, 7, $2 FROM api_keys WHERE id = $1`, id, retryAt)
		kwtest.Check(t, err)
	}
	remind(t, 4*day, s)
	expectMails(t, smtp, "while the old node has both", 0)
	remind(t, time.Hour, s)
	expectMails(t, smtp, "once one is due again", 1)
	var taken int
	kwtest.Check(t, db.QueryRow(t.Context(), `SELECT count(*) FROM reminders WHERE retry_at = 0`).Scan(&taken))
	if taken != 2 {
		t.Errorf("an old node would find %d of 2 reminders taken", taken)
	}
}
