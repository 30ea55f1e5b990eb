package api

import (
	"encoding/json"

	"github.com/keyward/keyward/internal/access"
)

// QuestionBody is the body of a request for a verdict.
type QuestionBody struct {
	Key          string          `json:"key,omitempty" doc:"A key or a token, as the client sent it. Empty or left out, the verdict is MISSING."`
	Scope        string          `json:"scope,omitempty" doc:"With no scope, the key is only authenticated."`
	Scopes       []string        `json:"scopes,omitempty" doc:"All are required."`
	Resource     string          `json:"resource,omitempty"`
	AnyResource  bool            `json:"any_resource,omitempty" doc:"For list endpoints: pass if the key holds the scope on any resource. The verdict's resources says which."`
	Organization string          `json:"organization,omitempty" doc:"The id or slug that the key must belong to."`
	Cost         *int64          `json:"cost,omitempty" minimum:"0" maximum:"1000000000000" doc:"How much the request counts against quotas. By default 1."`
	Request      OriginalRequest `json:"request,omitzero"`

	Earlier *EarlierQuestions `json:"earlier,omitempty" doc:"Set this if the request has already passed another check with this key, so that it counts only once."`
}

// EarlierQuestions is what has been asked of the same request, so that it is counted and recorded once.
type EarlierQuestions struct {
	EventID string   `json:"event_id" doc:"The event_id of the request's first verdict."`
	Scopes  []string `json:"scopes,omitempty" doc:"All the scopes that the earlier checks required."`
	Cost    *int64   `json:"cost,omitempty" minimum:"0" maximum:"1000000000000" doc:"The highest cost of the earlier checks. By default 1."`
}

// OriginalRequest is the request to the protected API.
type OriginalRequest struct {
	Method    string `json:"method,omitempty"`
	URL       string `json:"url,omitempty" doc:"Credentials in it are redacted. An api_key in it that is not the key makes the verdict AMBIGUOUS."`
	IP        string `json:"ip,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
	Origin    string `json:"origin,omitempty"`
	ID        string `json:"id,omitempty"`
	Carrier   string `json:"carrier,omitempty" enum:"header,query"`
}

// VerdictBody is the answer to a Question.
type VerdictBody struct {
	Valid     bool              `json:"valid"`
	Code      access.Code       `json:"code"`
	Status    int               `json:"status" doc:"What the protected API should answer."`
	RequestID string            `json:"request_id"`
	EventID   string            `json:"event_id" doc:"The id of the audit row."`
	Key       *VerdictKey       `json:"key" doc:"Null when the key is unknown. It is also filled in when a known key is refused, so always check valid."`
	Resources *[]string         `json:"resources,omitempty" nullable:"true" doc:"With any_resource: the resources on which the key holds the scope. Null means all."`
	RateLimit *VerdictRateLimit `json:"rate_limit" doc:"The limit nearest to being reached, if any was counted. Every 429 has one."`

	Limits       []VerdictLimit       `json:"limits,omitempty" doc:"Every limit that was checked. A rate_limit appears under the name default."`
	Organization *VerdictOrganization `json:"organization,omitempty" doc:"Left out when the key is unknown."`
	Owner        *VerdictOwner        `json:"owner,omitempty" doc:"Left out unless the key's owner has an external id."`
}

// VerdictLimit is where one limit stands after the request.
type VerdictLimit struct {
	Name          string `json:"name"`
	Limit         int64  `json:"limit" doc:"With its top-ups."`
	Remaining     int64  `json:"remaining"`
	WindowSeconds int64  `json:"window_seconds,omitempty" doc:"The length of its window or period. Left out for a total quota."`
	ResetSeconds  *int64 `json:"reset_seconds" doc:"Null for a total quota."`
}

// VerdictOrganization says whose customer it was.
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

// VerdictKey says whose key it was.
type VerdictKey struct {
	ID             string          `json:"id"`
	OrganizationID string          `json:"organization_id"`
	OwnerID        *string         `json:"owner_id"`
	Name           string          `json:"name"`
	Type           access.KeyType  `json:"type" enum:"secret,public,link"`
	Metadata       json.RawMessage `json:"metadata"`
}

// VerdictRateLimit is the state of a rate limit.
type VerdictRateLimit struct {
	Limit         int64 `json:"limit"`
	WindowSeconds int64 `json:"window_seconds"`
	Remaining     int64 `json:"remaining"`
	ResetSeconds  int64 `json:"reset_seconds"`
}
