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
	Organization string `json:"organization,omitempty"`
	// Cost is what quotas count, from 0 to 10^12. Nil is 1.
	Cost    *int64          `json:"cost,omitempty"`
	Request OriginalRequest `json:"request,omitzero"`
	// Earlier is for a request that has passed another question with this key. A Guard sets it by itself.
	Earlier *EarlierQuestions `json:"earlier,omitempty"`
}

// EarlierQuestions is what has been asked about the same request, so that it is counted and recorded once.
type EarlierQuestions struct {
	// EventID is the first verdict's, Scopes are all that were asked for, and Cost is the greatest.
	EventID string   `json:"event_id"`
	Scopes  []string `json:"scopes,omitempty"`
	Cost    int64    `json:"cost"`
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
	// Code is VALID or the reason for a refusal, such as REVOKED, INSUFFICIENT_SCOPE or QUOTA_EXCEEDED.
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
	// Limits are all that were looked at. A rate_limit is called default.
	Limits []VerdictLimit `json:"limits,omitempty"`
	// Organization is nil when the key is unknown, and Owner unless the key's owner has an external id.
	Organization *VerdictOrganization `json:"organization,omitempty"`
	Owner        *VerdictOwner        `json:"owner,omitempty"`
}

// VerdictLimit is where a rate limit or a quota stands after a request.
type VerdictLimit struct {
	Name      string `json:"name"`
	Limit     int64  `json:"limit"`
	Remaining int64  `json:"remaining"`
	// WindowSeconds is 0, and ResetSeconds nil, for a total quota.
	WindowSeconds int64  `json:"window_seconds,omitempty"`
	ResetSeconds  *int64 `json:"reset_seconds"`
}

// VerdictOrganization says whose customer it is, and what the customer has paid for.
type VerdictOrganization struct {
	Slug         string          `json:"slug"`
	ExternalID   string          `json:"external_id,omitempty"`
	Plan         string          `json:"plan,omitempty"`
	Entitlements json.RawMessage `json:"entitlements,omitempty"`
}

// VerdictOwner says who owns the key.
type VerdictOwner struct {
	ExternalID string `json:"external_id"`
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

// Outcome is the status that the protected API answered a request with, what the request really cost, or both.
type Outcome struct {
	EventID string `json:"event_id"`
	Status  int    `json:"status,omitempty"`
	// Cost takes the place of the cost that was asked for.
	Cost *int64 `json:"cost,omitempty"`
}

var errNoVerdict = errors.New("the answer is not a verdict; check the URL")

func (v *Verdict) isWhole() bool { return v.EventID != "" && (!v.Valid || v.Key != nil) }

// Verify asks for a verdict, with a service key. An invalid key is a Verdict and not an error: an
// error means that Keyward could not tell, and the request must not be served.
func (c *Client) Verify(ctx context.Context, question Question) (*Verdict, error) {
	question.Organization = cmp.Or(question.Organization, c.organization)
	v, err := call[Verdict](ctx, c, at(http.MethodPost, "verify"), question)
	if err == nil && !v.isWhole() {
		return nil, errNoVerdict
	}
	return v, err
}

// ReportOutcomes gives up to 1,000 requests their real statuses and costs. A request's first status
// stands, and so does its first cost, so the call is safe to repeat.
func (c *Client) ReportOutcomes(ctx context.Context, outcomes ...Outcome) error {
	if len(outcomes) == 0 {
		return nil
	}
	_, err := call[struct{}](ctx, c, at(http.MethodPost, "verify", "outcomes"), map[string][]Outcome{"items": outcomes})
	return err
}
