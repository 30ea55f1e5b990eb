package webhooks

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheSpecificationsLibraryAcceptsAMessage(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	s.NewKey(nil)
	h := newHook(s)
	key := s.NewKey(M{"name": "Billing <&> 東京"})
	s.Delete(key.Path).Is(http.StatusOK)
	h.settled()
	same(t, "what a new webhook has heard of", h.types(), "api_key.create", "api_key.revoke")

	checker, err := standard.NewWebhook(h.secret)
	kwtest.Check(t, err)
	for _, m := range h.Got("") {
		kwtest.Check(t, checker.Verify(m.Body, m.Header))
		if bytes.Contains(m.Body, []byte(key.Value)) {
			t.Fatal("a message holds the key")
		}
	}
	m := h.Got("api_key.revoke")[0]
	m.Has(t, M{
		"timestamp": s.Clock.Now().UTC().Format(time.RFC3339), "data.object_id": key.ID,
		"data.organization.slug": "default",
		"data.before.status":     "active", "data.after.status": "revoked", "data.after.name": "Billing <&> 東京",
	})
	h.attempts(3)
	s.Get(h.path + "/deliveries?message_id=" + m.ID).List("items")[0].Has(t, M{
		"type": "api_key.revoke", "attempt": 1, "outcome": "delivered", "status": 200,
		"error": nil, "next_attempt_at": nil,
	})

	read := func(secret string, body []byte, sent time.Time) (*client.Event, error) {
		r := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(body))
		r.Header = m.Header.Clone()
		if !sent.IsZero() {
			signature, _ := checker.Sign(m.ID, sent, body)
			r.Header.Set("Webhook-Signature", signature)
			r.Header.Set("Webhook-Timestamp", fmt.Sprint(sent.Unix()))
		}
		return client.ReadEvent(r, secret)
	}
	event, err := read(h.secret, m.Body, time.Time{})
	if kwtest.Check(t, err); event.ID != m.ID || event.Data.ObjectID != key.ID || event.Data.Owner != nil {
		t.Errorf("the Go client read %+v", event)
	}
	_, altered := read(h.secret, append(m.Body, ' '), time.Time{})
	_, foreign := read(newHook(s).secret, m.Body, time.Time{})
	_, stale := read(h.secret, m.Body, time.Now().Add(-6*time.Minute))
	for _, err := range []error{altered, foreign, stale} {
		if !errors.Is(err, client.ErrBadSignature) {
			t.Errorf("the Go client took a bad message: %v", err)
		}
	}
}

func TestAnEventNamesWhomItWasAboutAtTheTime(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h := newHook(s)
	org := s.Create("organizations", M{"slug": "acme", "external_id": "cus_1"})
	acme := s.In("acme")
	user := acme.Create("users", M{"name": "Ada", "external_id": "u_1", "roles": []M{{"role": "admin"}}}).Str("id")
	key := acme.NewKey(M{"owner_id": user})
	s.Patch("organizations/acme", M{"external_id": "cus_2"}).Is(http.StatusOK)
	acme.Patch("users/"+user, M{"external_id": "u_2"}).Is(http.StatusOK)
	acme.Delete("users/" + user).Is(http.StatusNoContent)
	acme.Delete(key.Path + "/purge").Is(http.StatusNoContent)
	s.Delete("organizations/acme").Is(http.StatusNoContent)
	h.settled()
	s.Post(h.path+"/replay", M{"from": "2020-01-01"}).Is(http.StatusAccepted)
	h.settled()

	for event, want := range map[string][2]any{
		"organization.create": {"cus_1", nil}, "user.create": {"cus_1", "u_1"}, "api_key.create": {"cus_1", "u_1"},
		"organization.update": {"cus_2", nil}, "user.update": {"cus_2", "u_2"}, "user.delete": {"cus_2", "u_2"},
		"api_key.purge": {"cus_2", "u_2"}, "organization.delete": {"cus_2", nil},
	} {
		got := h.Got(event)
		if len(got) != 2 || got[0].ID != got[1].ID || !bytes.Equal(got[0].Body, got[1].Body) {
			t.Fatalf("%s and its replay are %v", event, got)
		}
		got[0].Has(t, M{
			"data.organization.id": org.Str("id"), "data.organization.external_id": want[0],
			"data.owner.external_id": want[1],
		})
	}
}

func TestSignInsGoOnlyWhereTheyAreNamed(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	named, users := newHook(s, "scope.*", "session.*", "user.mint_sign_in_link"), newHook(s, "scope.create", "user.*")
	all := newHook(s)
	s.SignInAs(s.Create("users", M{"name": "Ada"}).Str("id"))
	for _, h := range []*hook{named, users, all} {
		h.settled()
	}
	same(t, "named", named.types(), "user.mint_sign_in_link", "session.create")
	same(t, "user.*", users.types(), "user.create")
	for _, event := range all.types() {
		if !strings.HasPrefix(event, "user.") || strings.Contains(event, "sign_in") {
			t.Errorf("* took %s", event)
		}
	}
}

func TestAnImportEndsWithOneMessage(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h := newHook(s)
	// More than the ids of one millisecond, on a clock that stands still.
	var file strings.Builder
	for i := range 2100 {
		fmt.Fprintf(&file, `{"name": "Old", "key": "a-key-that-another-system-once-issued-%d", "scopes": []}`+"\n", i)
	}
	s.NewKey(nil)
	s.Post("api-keys/import?dry_run=true", file.String()).Is(http.StatusOK)
	s.Post("api-keys/import", file.String()).Is(http.StatusOK)
	s.Post(s.NewKey(nil).Path+"/rotate", nil).Is(http.StatusOK)
	h.settled()
	same(t, "the events, by their numbers", h.types(),
		"api_key.create", "api_key.import", "api_key.create", "api_key.rotate")
	h.Got("api_key.import")[0].Has(t, M{
		"data.organization.slug": "default",
		"data.after":             M{"total": 2100, "imported": 2100, "skipped": 0, "complete": true},
	})
	last := 0
	for _, m := range h.Got("") {
		n := m.Int("data.sequence")
		if n <= last || n >= 1<<53 {
			t.Fatalf("the number %d follows %d", n, last)
		}
		last = n
	}
}

func TestWhatAPurgeErasedIsGoneFromRetriesAndReplays(t *testing.T) {
	t.Parallel()
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		s.Patch("organizations/default", M{"policy": M{"purge_erases_history": true}}).Is(http.StatusOK)
		ada := M{"name": "Ada", "external_id": "private-id", "roles": []M{{"role": "admin"}}}
		user := s.Create("users", ada).Str("id")
		h := newHook(s)
		h.Answer(func(w http.ResponseWriter, _ *http.Request, m kwtest.Received) {
			http.Error(w, string(m.Body), http.StatusBadRequest)
		})
		key := s.NewKey(M{"name": "private-name", "owner_id": user, "ttl_seconds": 3600})
		kwtest.Check(t, s.Inside.Manage.Housekeep(t.Context()))
		h.attempts(2)
		same(t, "before the purge", h.types(), "api_key.create", "api_key.expiring")
		s.Delete(key.Path).Is(http.StatusOK)
		s.Delete(key.Path + "/purge").Is(http.StatusNoContent)
		h.attempts(4)

		after := kwtest.NewReceiver(t)
		s.Patch(h.path, M{"url": after.URL}).Is(http.StatusOK)
		h.Receiver = after
		s.Clock.Advance(time.Minute)
		h.settled()
		s.Post(h.path+"/replay", M{"from": "2020-01-01"}).Is(http.StatusAccepted)
		h.settled()
		h.Await("api_key.create", 2)[1].Has(t, M{"data.object_id": key.ID, "data.after": nil, "data.owner": nil})
		text := s.Get(h.path + "/deliveries").Text
		for _, m := range h.Got("") {
			text += string(m.Body)
		}
		if strings.Contains(text, "private-") {
			t.Fatalf("something is left: %s", text)
		}
	})
}

func TestALargeObjectCannotKeepItsEventsFromArriving(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h := newHook(s)
	var resources []string
	for i := range 500 {
		resources = append(resources, fmt.Sprintf("projects/%s%d", strings.Repeat("x", 90), i))
	}
	key := s.NewKey(M{"resources": resources})
	s.Delete(key.Path).Is(http.StatusOK)
	if got := h.Await("api_key.create", 1)[0].Get("data.after.resources").([]any); len(got) != len(resources) {
		t.Errorf("%d resources arrived", len(got))
	}
	h.Await("api_key.revoke", 1)[0].Has(t, M{"data.object_id": key.ID, "data.truncated": true, "data.after": nil})
}
