// Package webhooks tests what endpoints are told, and how. e2e/cluster has the nodes that are killed meanwhile.
package webhooks

import (
	"net/http"
	"slices"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/keyward/keyward/internal/kwtest"
)

type (
	M = kwtest.M
	L = []string
)

const day = 24 * time.Hour

// hook is a webhook with its endpoint.
type hook struct {
	*kwtest.Receiver
	s                *kwtest.Server
	id, path, secret string
}

func newHook(s *kwtest.Server, events ...string) *hook {
	s.T.Helper()
	r := kwtest.NewReceiver(s.T)
	fields := M{"url": r.URL}
	if events != nil {
		fields["events"] = events
	}
	made := s.Create("webhooks", fields)
	return &hook{r, s, made.Str("id"), "webhooks/" + made.Str("id"), made.Str("secret")}
}

// attempts waits until some are in the log, and returns them, oldest first.
func (h *hook) attempts(n int) (log []M) {
	h.s.T.Helper()
	kwtest.Eventually(h.s.T, "the attempts are in the log", func() bool {
		log = h.s.All(h.path + "/deliveries")
		return len(log) >= n
	})
	slices.Reverse(log)
	return log
}

// settled waits for an event of its own, and until nothing waits any more. So all earlier events have been sent.
// The webhook must ask for scope.create.
func (h *hook) settled() {
	h.s.T.Helper()
	name := "marker" + time.Now().Format("150405.000000")[7:] + ":read"
	h.s.Create("scopes", M{"name": name})
	kwtest.Eventually(h.s.T, "the queue is empty", func() bool {
		marked := slices.ContainsFunc(h.Got("scope.create"), func(m kwtest.Received) bool {
			return m.Str("data.object_id") == name
		})
		view := h.s.Get(h.path).Is(http.StatusOK)
		return marked && view.Int("waiting") == 0 && view.Get("replaying") == false
	})
}

// types lists the types of what has arrived, but for the events of settled.
func (h *hook) types() (types []string) {
	for _, m := range h.Got("") {
		if m.Str("type") != "scope.create" {
			types = append(types, m.Str("type"))
		}
	}
	return types
}

// signedWith asks the specification's own library. The test's clock may be days ahead.
func signedWith(t *testing.T, secret string, m kwtest.Received) bool {
	t.Helper()
	checker, err := standard.NewWebhook(secret)
	kwtest.Check(t, err)
	return checker.VerifyIgnoringTimestamp(m.Body, m.Header) == nil
}

func same(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s: got %q, want %q", what, got, want)
	}
}
