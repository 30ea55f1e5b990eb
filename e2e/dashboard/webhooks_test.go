package dashboard

import (
	"net/http"
	"testing"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheOperatorSetsUpAWebhookAndMendsIt(t *testing.T) {
	s := kwtest.InProcess(t)
	receiver := kwtest.NewReceiver(t)
	s.Create("webhooks", M{"url": receiver.URL + "/" + oneWord, "description": longName, "enabled": false})
	b := asSuperAdmin(t, s, "/instance/webhooks")
	signs := func(secret string) {
		t.Helper()
		checker, err := standard.NewWebhook(secret)
		kwtest.Check(t, err)
		got := receiver.Got("")
		kwtest.Check(t, checker.VerifyIgnoringTimestamp(got[len(got)-1].Body, got[len(got)-1].Header))
	}
	act := func(action string) {
		b.click("Actions")
		b.ask(action)
	}

	b.ask("Create webhook")
	b.fill("URL", "billing", "Description", "Billing")
	b.click("All events")
	b.click("Kinds of event")
	b.click("api_key.*")
	b.click("Create webhook")
	b.see("Must be an address")
	b.inspect("webhook-create")
	b.fill("URL", receiver.URL)
	b.click("Create webhook")
	secret := b.secret()
	b.follow("Done")
	b.inspect("webhooks")
	made := s.All("webhooks")[0]
	made.Has(t, M{"events": []string{"api_key.*"}, "description": "Billing"})

	b.open("/instance/webhooks/" + made.Str("id"))
	act("Send a test")
	b.click("Send test")
	b.see("The test arrived")
	b.follow("Done")
	signs(secret)

	receiver.AnswerWith(http.StatusGone)
	s.NewKey(nil)
	kwtest.Eventually(t, "it is disabled", func() bool { return s.All("webhooks")[0].Str("status") == "disabled" })
	missed := s.NewKey(nil)
	b.open("/instance/webhooks/" + made.Str("id"))
	b.see("because it answered 410 Gone", "It answered 410.")
	b.click("Actions")
	b.inspect("webhook")

	receiver.AnswerWith(http.StatusOK)
	b.ask("Rotate secret")
	b.click("Rotate secret")
	secret = b.secret()
	b.follow("Done")
	b.ask("enable it")
	b.follow("Enable webhook")
	b.ask("Replay them")
	b.inspect("webhook-replay")
	b.follow("Replay")
	equal(t, "the key that it missed", receiver.Await("api_key.create", 3)[2].Str("data.object_id"), missed.ID)
	signs(secret)

	act("Edit")
	b.click("quota.*")
	b.follow("Save")
	s.All("webhooks")[0].Has(t, M{"events": []string{"api_key.*", "quota.*"}})
	act("Delete")
	b.follow("Delete webhook")
	b.isAt("/instance/webhooks")
	b.lacks("Billing")
}
