package signin

import (
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func deliver(t *testing.T, c kwtest.Client, fields M) (kwtest.Key, M) {
	t.Helper()
	key := c.NewKey(fields)
	key.Has(t, M{"status": "pending", "value": nil})
	return key, M{"token": tokenOf(t, key.Str("delivery.url"))}
}

func TestOnlyTheRecipientRevealsADeliveredKeyAndOnlyOnce(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		smtp := kwtest.NewMailServer(t)
		s := kwtest.InProcess(t, append(flags, smtp.Flags...)...)
		id, recipient := person(s.Client, "dev@example.com", "reader")
		_, admin := person(s.Client, "admin@example.com", "admin")
		s.Create("super-admins", M{"email": "admin@example.com"})

		key, link := deliver(t, admin, M{"name": "<script>=cmd()", "deliver_to": id})
		key.Has(t, M{"owner_id": id, "delivery.email": "sent", "delivery.recipient_id": id})
		mail := smtp.Next()
		if mail.Link() != key.Str("delivery.url") || !strings.Contains(mail.Text, "<script>") || strings.Contains(mail.HTML, "<script>") {
			t.Fatalf("the mail is %+v", mail)
		}
		for _, route := range []string{"deliveries/inspect", "deliveries/reveal"} {
			s.As("").Post(route, link).Refused(401)
			s.Post(route, link).Refused(403)
			admin.Post(route, link).Refused(403, "someone else")
		}
		recipient.Post("deliveries/inspect", link).Is(200).Has(M{"id": key.Str("delivery.id"), "recipient_email": "dev@example.com", "key.status": "pending"})

		values := make(chan string, 20)
		var reveals sync.WaitGroup
		for range cap(values) {
			reveals.Go(func() {
				if answer, err := recipient.Try(http.MethodPost, "deliveries/reveal", link); err != nil {
					t.Error(err)
				} else if answer.Status != http.StatusNotFound {
					values <- answer.Str("value")
				}
			})
		}
		if reveals.Wait(); len(values) != 1 {
			t.Fatalf("%d of 20 reveals were not refused", len(values))
		}
		s.Verdict("VALID", <-values, M{"scope": "api:read"})
		admin.Post(key.Path+"/redeliver", nil).Refused(409, "active")
	})
}

func TestADeliveryLinkEnds(t *testing.T) {
	s := kwtest.InProcess(t)
	id, _ := person(s.Client, "dev@example.com", "reader")
	key, first := deliver(t, s.Client, M{"deliver_to": id})
	key.Has(t, M{"delivery.email": "not_configured"})
	redeliver := func() M {
		return M{"token": tokenOf(t, s.Post(key.Path+"/redeliver", nil).Is(200).Str("delivery.url"))}
	}

	second := redeliver()
	s.SignInAs(id).Post("deliveries/reveal", first).Refused(404)
	s.Clock.Advance(7 * 24 * time.Hour)
	s.SignInAs(id).Post("deliveries/reveal", second).Refused(410)
	third := redeliver()
	s.Delete(key.Path).Is(200)
	s.SignInAs(id).Post("deliveries/reveal", third).Refused(410)
	s.Post(key.Path+"/restore", nil).Is(200).Has(M{"status": "pending"})
	s.SignInAs(id).Post("deliveries/reveal", third).Is(200).Has(M{"status": "active"})
}

func TestRequiredDeliveryHoldsOnRotationToo(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Patch("organizations/default", M{"policy": M{"delivery_required": true, "default_owner": "organization", "allow_recoverable": true}}).Is(200)
	id, recipient := person(s.Client, "dev@example.com", "reader")
	s.Post("api-keys", M{"name": "Direct"}).Refused(422, "delivery_required")
	s.Post("api-keys", M{"name": "Kept", "deliver_to": id, "recoverable": true}).Refused(422, "recoverable")
	s.Post("api-keys", M{"name": "Lost", "deliver_to": "usr_nobody"}).Refused(422, "deliver_to")

	key, link := deliver(t, s.Client, M{"deliver_to": id})
	old := recipient.Post("deliveries/reveal", link).Is(200).Has(M{"owner_id": nil}).Str("value")
	s.Post(key.Path+"/token", nil).Refused(422, "delivery_required")

	rotated := s.Post(key.Path+"/rotate", M{"grace_seconds": 60}).Is(200).Has(M{"status": "pending", "value": nil, "delivery.recipient_id": id})
	s.Restart()
	s.Verdict("VALID", old, nil)
	s.Clock.Advance(time.Minute)
	s.Verdict("REVOKED", old, nil)
	s.Verdict("VALID", recipient.Post("deliveries/reveal", M{"token": tokenOf(t, rotated.Str("delivery.url"))}).Str("value"), nil)
}

func TestTheLinkIsShownWhenTheMailServerHangsOrIsDown(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", kwtest.FreeAddress(t))
	if err != nil {
		t.Fatal(err)
	}
	s := kwtest.InProcess(t, "--smtp-url", "smtp://user:mail-password@"+silent.Addr().String(), "--mail-from", "keys@example.com")
	id, recipient := person(s.Client, "dev@example.com", "reader")
	for range 2 {
		key, link := deliver(t, s.Client, M{"deliver_to": id})
		key.Has(t, M{"delivery.email": "failed"})
		recipient.Post("deliveries/reveal", link).Is(200)
		_ = silent.Close()
	}
	if log := s.Log.String(); !strings.Contains(log, "a mail was not sent") || strings.Contains(log, "mail-password") {
		t.Errorf("the log is %s", log)
	}
}

func TestAnOldSecretCanWaitUntilTheNewOneIsRevealed(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		id, _ := person(s.Client, "dev@example.com", "reader")
		key := s.NewKey(nil)
		rotate := func(fields M) {
			s.Post(key.Path+"/rotate", fields.With(M{"deliver_to": id})).Is(200).Has(M{"status": "pending"})
		}
		reveal := func() string {
			link := M{"token": tokenOf(t, s.Post(key.Path+"/redeliver", nil).Is(200).Str("delivery.url"))}
			return s.SignInAs(id).Post("deliveries/reveal", link).Is(200).Str("value")
		}

		rotate(M{"until_revealed": true})
		s.Clock.Advance(10 * 24 * time.Hour) // which the first link does not last
		s.Verdict("VALID", key.Value, nil)
		second := reveal()
		s.Verdict("REVOKED", key.Value, nil)

		rotate(M{"until_revealed": true, "grace_seconds": 3600})
		s.Clock.Advance(2 * time.Hour)
		third := reveal()
		s.Clock.Advance(59 * time.Minute)
		s.Verdict("VALID", second, nil)
		s.Clock.Advance(time.Minute)
		s.Verdict("REVOKED", second, nil)

		// A later rotation that does not ask for it has a grace period of its own.
		rotate(M{"grace_seconds": 86400})
		fourth := reveal()
		s.Clock.Advance(2 * time.Hour)
		s.Verdict("VALID", third, nil)
		rotate(M{})
		s.Verdict("REVOKED", fourth, nil)
	})
}
