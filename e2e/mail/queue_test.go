package mail

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/kwtest"
)

func TestATenantCannotFloodAStrangerNorUseUpTheirOtherMail(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		smtp := kwtest.NewMailServer(t)
		s := kwtest.InProcess(t, append(flags, smtp.Flags...)...)
		s.Create("organizations", M{"slug": "noisy", "name": "Win a prize"})
		noisy := s.In("noisy")
		stranger := member(noisy, "dev@example.com")
		key := noisy.NewKey(M{"name": "Win a prize", "deliver_to": stranger})
		var last *kwtest.Answer
		for range 150 {
			last = noisy.Post(key.Path+"/redeliver", nil).Is(200)
		}
		throttled := M{"delivery.email": "failed", "delivery.email_reason": "throttled"}
		if last.Has(throttled).Str("delivery.url") == "" {
			t.Error("the link is not shown")
		}
		s.Restart()
		noisy.NewKey(M{"deliver_to": member(noisy, "d.ev+2@example.com")}).Has(t, throttled)
		noisy.Post("users/"+stranger+"/invite", nil).Is(200).Has(M{"email": "failed", "email_reason": "throttled"})
		expectUnread(t, smtp, 20)

		for range 21 {
			leak(noisy, stranger)
		}
		s.AwaitMail(1)
		for range 40 {
			if subject := smtp.Next().Subject; strings.Contains(subject, "prize") {
				t.Fatal("a subject is", subject)
			}
		}

		own := member(s.Client, "dev@example.com")
		s.NewKey(M{"deliver_to": own}).Has(t, M{"delivery.email": "sent"})
		leak(s.Client, own)
		s.As("").Post("sessions/link", M{"email": "dev@example.com"}).Is(202)
		subjects := smtp.Next().Subject + smtp.Next().Subject + smtp.Next().Subject
		if !strings.Contains(subjects, "leaked") || !strings.Contains(subjects, "Sign in") {
			t.Error("the subjects are", subjects)
		}

		s.Clock.Advance(3 * time.Minute)
		s.AwaitMail(0)
		expectUnread(t, smtp, 1)
		noisy.Post(key.Path+"/redeliver", nil).Has(M{"delivery.email": "sent"})
		noisy.Post(key.Path+"/redeliver", nil).Has(throttled)
	})
}

func TestAnOrganizationsMailIsThrottledWhoeverItGoesTo(t *testing.T) {
	t.Parallel()
	smtp := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, append(smtp.Flags, "--mail-per-organization", "2")...)
	for i, want := range []string{"sent", "sent", "failed"} {
		s.NewKey(M{"deliver_to": member(s.Client, fmt.Sprintf("dev%d@example.com", i))}).Has(t, M{"delivery.email": want})
	}
	ask := func(i int) { s.As("").Post("sessions/link", M{"email": fmt.Sprintf("dev%d@example.com", i)}).Is(202) }
	for i := range 3 {
		ask(i)
	}
	kwtest.Eventually(t, "a link is refused", func() bool { return strings.Contains(s.Log.String(), "too much mail") })
	s.AwaitMail(0)
	expectUnread(t, smtp, 2+2)

	s.Create("organizations", M{"slug": "home"})
	member(s.Client, "dev3@example.com")
	member(s.In("home"), "dev3@example.com")
	ask(3)
	kwtest.Eventually(t, "their other organization pays", func() bool { return smtp.Unread() == 5 })
}

func TestAnOrganizationsQueueIsBounded(t *testing.T) {
	t.Parallel()
	flags, _ := absentRelay(t)
	s := kwtest.InProcess(t, append(flags, "--mail-per-organization", "1")...)
	dev := member(s.Client, "dev@example.com")
	for _, want := range []string{"unavailable", "unavailable", "throttled"} {
		s.NewKey(M{"deliver_to": dev}).Has(t, M{"delivery.email_reason": want})
		s.Clock.Advance(time.Hour)
	}
	s.AwaitMail(2)
}

func TestAMailThatIsNoLongerWantedIsNeitherSentNorKept(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		mailFlags, relay := absentRelay(t)
		s := kwtest.InProcess(t, append(flags, mailFlags...)...)
		dev, leaver := member(s.Client, "dev@example.com"), member(s.Client, "leaver@example.com")
		deliver := func() kwtest.Key { return s.NewKey(M{"deliver_to": dev}) }

		s.Post("users/"+dev+"/invite", nil).Has(M{"email": "failed"})
		s.Clock.Advance(7*24*time.Hour - 15*time.Minute)
		s.Delete(deliver().Path).Is(200)
		s.Delete(leak(s.Client, dev).Path + "/purge").Is(204)
		s.NewKey(M{"deliver_to": leaver})
		leak(s.Client, leaver)
		s.Delete("users/" + leaver).Is(204)
		_, token, _ := strings.Cut(deliver().Str("delivery.url"), "=")
		s.SignInAs(dev).Post("deliveries/reveal", M{"token": token}).Is(200)
		wanted := s.Post(deliver().Path+"/redeliver", nil).Str("delivery.url")

		s.Stop()
		smtp := relay.Start(t)
		s.Clock.Advance(16 * time.Minute)
		s.Start()
		if link := smtp.Next().Link(); link != wanted {
			t.Errorf("%s was sent", link)
		}
		kwtest.Check(t, s.Inside.Manage.Mail.Sweep(t.Context()))
		s.AwaitMail(0)
		expectUnread(t, smtp, 0)
		s.Clock.Advance(time.Hour)
		kwtest.Check(t, s.Inside.Manage.Mail.Sweep(t.Context()))
	})
}

func TestAMailThatADeadNodeHadTakenGoesWhenItsLeaseEnds(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		mailFlags, relay := absentRelay(t)
		s := kwtest.InProcess(t, append(flags, mailFlags...)...)
		s.NewKey(M{"deliver_to": member(s.Client, "dev@example.com")}).Has(t, M{"delivery.email": "failed"})
		store, later := s.Inside.Manage.Store, access.At(s.Clock.Now().Add(time.Minute))
		var id string
		kwtest.Eventually(t, "the mail is handed back", func() bool {
			id, _ = store.NextMail(t.Context(), "", later, 2)
			return id != ""
		})
		begun := time.Now()
		if taken, err := store.TakeMail(t.Context(), id, later, 2, time.Second); taken == nil {
			t.Fatal("the mail was not taken:", err)
		}
		smtp := relay.Start(t)
		s.Clock.Advance(time.Minute)
		s.AwaitMail(0)
		expectUnread(t, smtp, 1)
		if took := time.Since(begun); took < 900*time.Millisecond {
			t.Errorf("it went after %s, within its lease", took)
		}
	})
}
