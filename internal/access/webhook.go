package access

import (
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// Webhook is an address of the operator's that is told of events. No verdict depends on it. A State holds it so
// that a new address or secret is in force on every node when it is answered.
type Webhook struct {
	ID          string   `json:"id"`
	URL         string   `json:"url"`
	Description string   `json:"description"`
	Events      []string `json:"events" nullable:"false"`
	Enabled     bool     `json:"enabled"`
	// DisabledReason is empty while it is enabled, and when the operator disabled it.
	DisabledReason Optional `json:"disabled_reason" doc:"When Keyward disabled it: failing, after three days with no success, or gone, after an answer of 410."`
	GraceEndsAt    Time     `json:"grace_ends_at" nullable:"true" doc:"After a rotation, the time until which messages are also signed with the old secret."`
	CreatedAt      Time     `json:"created_at"`
	UpdatedAt      Time     `json:"updated_at"`

	// Sealed is its secret under the master key, and PreviousSealed the one that signs too until GraceEndsAt.
	Sealed         []byte `json:"-"`
	PreviousSealed []byte `json:"-"`
}

// Asks reports whether the webhook's events include a type.
func (h *Webhook) Asks(event string) bool {
	return slices.ContainsFunc(h.Events, func(pattern string) bool { return eventMatches(pattern, event) })
}

// Ref implements Object.
func (h *Webhook) Ref() Ref     { return Ref{Kind: KindWebhook, ID: h.ID} }
func (h *Webhook) put(s *State) { s.webhooks[h.ID] = h }

// Webhook finds a webhook by id.
func (s *State) Webhook(id string) *Webhook {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.webhooks[id]
}

// Webhooks lists the webhooks by URL.
func (s *State) Webhooks() []*Webhook {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.SortedFunc(maps.Values(s.webhooks), func(a, b *Webhook) int { return strings.Compare(a.URL, b.URL) })
}

// WebhookAt finds a webhook by URL. No two have the same.
func (s *State) WebhookAt(address string) *Webhook {
	for _, h := range s.Webhooks() {
		if h.URL == address {
			return h
		}
	}
	return nil
}

// AskedFor reports whether any webhook asks for one of some types. A disabled one counts, since it can be replayed.
func (s *State) AskedFor(events ...string) bool {
	return slices.ContainsFunc(s.Webhooks(), func(h *Webhook) bool { return slices.ContainsFunc(events, h.Asks) })
}

const maxWebhookURL = 2000

// CheckWebhookURL refuses an address that cannot be called, or that holds a credential.
func CheckWebhookURL(field, address string) error {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" ||
		strings.ContainsAny(address, " #") {
		return problem.Value(field,
			"must be an address such as https://billing.example.com/keyward, with no space or #")
	}
	if u.User != nil || secret.RedactURL(address) != address {
		return problem.Value(field, "must not hold a password, token or key, since it is stored and shown as it is; "+
			"have the receiver check each message's signature instead")
	}
	return CheckText(field, address, maxWebhookURL)
}
