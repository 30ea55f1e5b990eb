package webhooks

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func timeOf(t *testing.T, m M, field string) time.Time {
	t.Helper()
	at, err := time.Parse(time.RFC3339, m.Str(field))
	kwtest.Check(t, err)
	return at
}

func TestAFailingEndpointIsRetriedThenDisabledAndCanBeReplayed(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		mail, metrics := kwtest.NewMailServer(t), kwtest.FreeAddress(t)
		s := kwtest.InProcess(t, append(append(flags, mail.Flags...), "--metrics-listen", metrics)...)
		s.Create("super-admins", M{"email": "operator@example.com"})
		h, watcher := newHook(s, "api_key.*", "scope.create"), newHook(s, "webhook.disable")
		h.AnswerWith(http.StatusInternalServerError)
		began := s.Clock.Now()
		first := s.NewKey(nil)

		for i, wait := range []time.Duration{5 * time.Second, 10 * time.Second, 20 * time.Second} {
			attempt := h.attempts(i + 1)[i]
			attempt.Has(t, M{"attempt": i + 1, "outcome": "failed", "status": 500})
			if got := timeOf(t, attempt, "next_attempt_at").Sub(s.Clock.Now()); got > wait || got < wait*8/10 {
				t.Fatalf("attempt %d is followed by a wait of %s", i+1, got)
			}
			if i < 2 {
				s.Clock.Advance(wait)
			}
		}
		s.Get(h.path).Has(M{"status": "failing", "waiting": 1, "failing_since": began.UTC()})
		s.Clock.Advance(3*day - time.Minute)
		if last := timeOf(t, h.attempts(4)[3], "next_attempt_at"); last.After(began.Add(3 * day)) {
			t.Fatalf("the last attempt is at %s", last)
		}
		s.Get(h.path).Has(M{"enabled": true})
		s.Clock.Advance(time.Minute)

		watcher.Await("webhook.disable", 1)[0].Has(t, M{"data.object_id": h.id, "data.actor": "system"})
		s.Get(h.path).Has(M{"status": "disabled", "disabled_reason": "failing", "missed_since": began.UTC()})
		told := mail.Next()
		for !strings.Contains(told.Subject, "webhook") {
			told = mail.Next()
		}
		if told.To[0] != "operator@example.com" || !strings.Contains(told.Text, "/instance/"+h.path) {
			t.Errorf("the mail is %+v", told)
		}
		scraped := kwtest.Client{T: t, URL: "http://" + metrics}.Get("/metrics").Text
		for _, line := range []string{
			"keyward_webhooks_disabled 1", `keyward_webhook_attempts_total{outcome="failed"} 5`,
			"keyward_webhook_abandoned_total 1",
		} {
			if !strings.Contains(scraped, line+"\n") {
				t.Errorf("the metrics lack %s", line)
			}
		}

		second := s.NewKey(nil)
		missed := M{"from": s.Get(h.path).Str("missed_since")}
		s.Post(h.path+"/replay", missed).Refused(http.StatusConflict, "enable it")
		h.AnswerWith(http.StatusNoContent)
		s.Patch(h.path, M{"enabled": true}).Has(M{"status": "active", "disabled_reason": nil})
		h.settled()
		if got := len(h.Got("api_key.create")); got != 5 {
			t.Fatalf("%d messages came before the replay", got)
		}
		s.Post(h.path+"/replay", missed).Is(http.StatusAccepted).Has(M{"missed_since": nil})
		got := h.Await("api_key.create", 7)
		if got[5].ID != got[0].ID || got[5].Str("data.object_id") != first.ID ||
			got[6].Str("data.object_id") != second.ID {
			t.Errorf("the replay is %v", got[5:])
		}
	})
}

func TestMessagesThatAlwaysFailHoldUpNoLaterOne(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h := newHook(s)
	h.Answer(func(w http.ResponseWriter, _ *http.Request, m kwtest.Received) {
		if m.Str("data.after.name") == "Poison" {
			w.WriteHeader(http.StatusUnprocessableEntity)
		}
	})
	const poisons = 20
	for range poisons {
		s.NewKey(M{"name": "Poison"})
	}
	h.attempts(poisons)

	// Their retries now hang, and take every connection that retries have.
	release := make(chan struct{})
	h.Answer(func(w http.ResponseWriter, r *http.Request, m kwtest.Received) {
		if m.Str("data.after.name") == "Poison" {
			select {
			case <-release:
			case <-r.Context().Done():
			}
			w.WriteHeader(http.StatusUnprocessableEntity)
		}
	})
	s.Clock.Advance(2 * day)
	h.Await("api_key.create", poisons+8)
	s.NewKey(M{"name": "Sound"})
	h.attempts(poisons + 1)[poisons].Has(t, M{"outcome": "delivered"})
	close(release)
	h.attempts(2*poisons + 1)

	// They are given up, and the endpoint, which has had a success, goes on.
	s.Clock.Advance(day)
	h.attempts(3*poisons + 1)[3*poisons].Has(t, M{"attempt": 3, "next_attempt_at": nil})
	if view := s.Get(h.path).Has(M{"status": "active", "waiting": 0}); view.Str("missed_since") == "" {
		t.Error("nothing says that events were missed")
	}
}

func TestAnEndpointCanAskForAPauseOrAnEnd(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h := newHook(s)
	h.Answer(func(w http.ResponseWriter, _ *http.Request, _ kwtest.Received) {
		w.Header().Set("Retry-After", "600")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	s.NewKey(nil)
	h.attempts(1)[0].Has(t, M{"next_attempt_at": s.Clock.Now().Add(10 * time.Minute).UTC()})
	h.AnswerWith(http.StatusGone)
	s.Clock.Advance(10 * time.Minute)
	kwtest.Eventually(t, "it is disabled", func() bool { return s.Get(h.path).Str("disabled_reason") == "gone" })
}

func TestATestTellsWhatWentWrong(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h, elsewhere := newHook(s, "plan.delete"), kwtest.NewReceiver(t)
	test := func() *kwtest.Answer { return s.Post(h.path+"/test", nil).Is(http.StatusOK) }
	fails := func(cause string) {
		t.Helper()
		got := test().Has(M{"outcome": "failed", "next_attempt_at": nil}).Str("error")
		if !strings.Contains(got, cause) {
			t.Errorf("the error is %q, and should say %q", got, cause)
		}
	}
	s.Patch(h.path, M{"enabled": false}).Is(http.StatusOK)
	test().Has(M{"outcome": "delivered", "type": "webhook.test", "message_id": h.Got("webhook.test")[0].ID})

	h.Answer(func(w http.ResponseWriter, r *http.Request, _ kwtest.Received) {
		http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
	})
	fails("redirects are not followed")
	h.Answer(func(w http.ResponseWriter, r *http.Request, _ kwtest.Received) {
		for r.Context().Err() == nil {
			_, _ = w.Write([]byte("."))
			_ = http.NewResponseController(w).Flush()
			time.Sleep(10 * time.Millisecond)
		}
	})
	test().Has(M{"outcome": "delivered"})
	h.Answer(func(w http.ResponseWriter, _ *http.Request, _ kwtest.Received) {
		w.Header().Set("Padding", strings.Repeat("x", 1<<20))
	})
	fails("did not answer in HTTP")
	h.Answer(func(w http.ResponseWriter, r *http.Request, _ kwtest.Received) {
		w.Header().Set("Connection", "Upgrade")
		w.Header().Set("Upgrade", "websocket")
		w.WriteHeader(http.StatusSwitchingProtocols)
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	fails("it answered 101")

	unknownIssuer := httptest.NewTLSServer(elsewhere)
	defer unknownIssuer.Close()
	for url, cause := range map[string]string{
		unknownIssuer.URL: "certificate", strings.Replace(elsewhere.URL, "http", "https", 1): "does not speak TLS",
	} {
		s.Patch(h.path, M{"url": url}).Is(http.StatusOK)
		fails(cause)
	}
	if len(elsewhere.Got("")) > 0 || len(s.All(h.path+"/deliveries?outcome=failed&limit=3")) != 5 {
		t.Errorf("another address got %v, and the log is %v", elsewhere.Got(""), h.attempts(0))
	}
}

func TestMessagesOutlastARestart(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h := newHook(s)
	h.AnswerWith(http.StatusServiceUnavailable)
	s.NewKey(nil)
	h.attempts(1)
	h.AnswerWith(http.StatusOK)
	s.Delete(s.NewKey(nil).Path).Is(http.StatusOK)
	s.Restart()
	s.Clock.Advance(time.Minute)
	h.settled()
	if log := s.All(h.path + "/deliveries?message_id=" + h.Got("")[0].ID); log[0].Str("outcome") != "delivered" {
		t.Errorf("the message that had failed has the attempts %v", log)
	}
	same(t, "the messages", slices.Compact(h.types()), "api_key.create", "api_key.revoke")
}
