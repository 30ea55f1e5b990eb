package formats

import (
	"cmp"
	"encoding/json"
	"slices"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyward/keyward/internal/kwtest"
)

// record is what a store answered and did, in order, just after it was saved. It is stored, so its fields, and
// theirs, keep their names.
type record struct {
	Time    time.Time
	Calls   []call
	Waiting waiting
	Uses    []call
}

type call struct {
	Method, Path string
	// Key, Cookie and Portal, which is a portal session, stand in for the operator's key.
	Key, Cookie, Portal string `json:",omitempty"`
	// Organization is by default the default one.
	Organization string            `json:",omitempty"`
	Header       map[string]string `json:",omitempty"`
	// Body is an object, or a form.
	Body   any `json:",omitempty"`
	Status int
	Answer M
}

// waiting is the work that a store had queued. Format 1 had none.
type waiting struct {
	// Webhook has Messages to send, by their ids, and signs them with each of Secrets.
	Webhook           string
	Messages, Secrets []string
	// MailTo is owed an invitation.
	MailTo string
	// Revoking is an organization with a key that is revoked, and has yet to be marked so.
	Revoking string
}

// play starts a server on the record's store, at the record's time, and checks all that the record says.
func (r *record) play(t *testing.T, s *kwtest.Server) {
	smtp := kwtest.NewMailServer(t)
	s.Flags = append(s.Flags, smtp.Flags...)
	s.Clock.Advance(r.Time.Sub(s.Clock.Now()))
	s.Start()
	for i := range r.Calls {
		r.Calls[i].check(t, s)
	}
	if r.Waiting.Webhook != "" {
		r.Waiting.await(t, s, smtp)
	}
	for i := range r.Uses {
		r.Uses[i].check(t, s)
	}
}

func (c *call) check(t *testing.T, s *kwtest.Server) {
	client := s.In(cmp.Or(c.Organization, "default"))
	switch {
	case c.Key != "":
		client = client.As(c.Key)
	case c.Cookie != "":
		client = client.As("").With("Cookie", c.Cookie)
	case c.Portal != "":
		client = client.As("").With("Keyward-Portal-Session", c.Portal)
	}
	for name, value := range c.Header {
		client = client.With(name, value)
	}
	got := client.Do(c.Method, c.Path, c.Body)
	if c.Answer == nil {
		c.Answer = got.M
	}
	var had map[string]any // as it is once it has been stored
	text, err := json.Marshal(c.Answer)
	kwtest.Check(t, cmp.Or(err, json.Unmarshal(text, &had)))
	if got.Status != c.Status || !holds(map[string]any(got.M), had) {
		t.Errorf("%s %s %v was %d\n%s\nand is %d\n%s", c.Method, c.Path, c.Body, c.Status, text, got.Status, got.Text)
	}
}

// holds reports whether JSON has all that it had. Objects may have gained fields.
func holds(got, had any) bool {
	switch had := had.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for name, value := range had {
			field, present := object[name]
			ok = ok && present && holds(field, value)
		}
		return ok
	case []any:
		list, ok := got.([]any)
		return ok && slices.EqualFunc(list, had, holds)
	}
	return got == had
}

// retryTime is enough for each retry to fall due, and too little for a grace period to end.
const retryTime = 40 * time.Second

// await gives the webhook an endpoint of this test's before the clock moves, so nothing is sent to the stored one.
func (w waiting) await(t *testing.T, s *kwtest.Server, smtp *kwtest.MailServer) {
	receiver := kwtest.NewReceiver(t)
	s.Patch("webhooks/"+w.Webhook, M{"url": receiver.URL}).Is(200)
	s.Clock.Advance(retryTime)
	for _, m := range receiver.Await("", len(w.Messages)) {
		if !slices.Contains(w.Messages, m.ID) {
			t.Errorf("a message that was not waiting has come: %s", m.Body)
		}
		for _, secret := range w.Secrets {
			checker, err := standard.NewWebhook(secret)
			kwtest.Check(t, err)
			kwtest.Check(t, checker.VerifyIgnoringTimestamp(m.Body, m.Header))
		}
	}
	if s.AwaitMail(0); w.MailTo != "" {
		mail := smtp.Next()
		if !slices.Contains(mail.To, w.MailTo) {
			t.Errorf("the mail for %s went to %s", w.MailTo, mail.To)
		}
		s.SignIn(M{"token": kwtest.Captures(`token=(\w+)`, mail.Link())[0]})
	}
	kwtest.Eventually(t, "the revoked key is marked", func() bool {
		return w.Revoking == "" || len(s.In(w.Revoking).All("api-keys?status=active")) == 0
	})
}
