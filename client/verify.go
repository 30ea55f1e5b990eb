package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
)

// Question asks whether a key may do something. With no scope, it only asks whose key it is.
type Question struct {
	Key   string `json:"key"`
	Scope string `json:"scope,omitempty"`
	// Scopes must all be held.
	Scopes   []string `json:"scopes,omitempty"`
	Resource string   `json:"resource,omitempty"`
	// AnyResource is for lists: it passes if the scope is held anywhere, and the verdict says where.
	AnyResource bool `json:"any_resource,omitzero"`
	// Organization is the id or slug that the key must belong to. By default it is the Client's, if
	// that names one.
	Organization string          `json:"organization,omitempty"`
	Request      OriginalRequest `json:"request,omitzero"`
}

// OriginalRequest is the request to the protected API, for IP and origin lists and the audit trail.
type OriginalRequest struct {
	Method    string `json:"method,omitempty"`
	URL       string `json:"url,omitempty"`
	IP        string `json:"ip,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
	Origin    string `json:"origin,omitempty"`
	ID        string `json:"id,omitempty"`
	// Carrier is header or query.
	Carrier string `json:"carrier,omitempty"`
}

// Verdict is the answer to a Question.
type Verdict struct {
	Valid bool `json:"valid"`
	// Code is VALID or the reason for a refusal, such as REVOKED or INSUFFICIENT_SCOPE.
	Code string `json:"code"`
	// Status is what the protected API should answer.
	Status    int    `json:"status"`
	RequestID string `json:"request_id"`
	EventID   string `json:"event_id"`
	// Key is nil when the key is unknown. A refused key is named too, so check Valid.
	Key *Identity `json:"key"`
	// Resources answers AnyResource in a valid verdict: where the scope is held. Nil is everywhere.
	Resources []string `json:"resources,omitzero"`
	// RateLimit is the limit nearest to being reached, if any was counted.
	RateLimit *RateLimitState `json:"rate_limit"`
}

// Identity says whose key it is.
type Identity struct {
	ID             string `json:"id"`
	OrganizationID string `json:"organization_id"`
	// OwnerID is nil for a key that belongs to the organization.
	OwnerID  *string         `json:"owner_id"`
	Name     string          `json:"name"`
	Type     string          `json:"type"`
	Metadata json.RawMessage `json:"metadata"`
}

// RateLimitState is how much of a rate limit is left.
type RateLimitState struct {
	Limit         int64 `json:"limit"`
	WindowSeconds int64 `json:"window_seconds"`
	Remaining     int64 `json:"remaining"`
	ResetSeconds  int64 `json:"reset_seconds"`
}

// Outcome is the status that the protected API answered a request with.
type Outcome struct {
	EventID string `json:"event_id"`
	Status  int    `json:"status"`
}

// Verify asks for a verdict, with a service key. An invalid key is a Verdict and not an error: an
// error means that Keyward could not tell, and the request must not be served.
func (c *Client) Verify(ctx context.Context, question Question) (*Verdict, error) {
	question.Organization = cmp.Or(question.Organization, c.organization)
	v, err := call[Verdict](ctx, c, at(http.MethodPost, "verify"), question)
	if err == nil && (v.EventID == "" || v.Valid && v.Key == nil) {
		return nil, errors.New("the answer is not a verdict; check the URL")
	}
	return v, err
}

// ReportOutcomes puts the real statuses of up to 1,000 requests in the audit trail. The first
// report of a request stands.
func (c *Client) ReportOutcomes(ctx context.Context, outcomes ...Outcome) error {
	if len(outcomes) == 0 {
		return nil
	}
	_, err := call[struct{}](ctx, c, at(http.MethodPost, "verify", "outcomes"), map[string][]Outcome{"items": outcomes})
	return err
}
