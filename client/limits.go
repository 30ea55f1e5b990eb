package client

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"time"
)

const topUpsPath = "top-ups"

// LimitFilter says whose limits to read. Its zero value is the organization's.
type LimitFilter struct {
	// KeyID may be Self. OwnerID may be none, for the keys that have no owner.
	KeyID, OwnerID string
}

// LimitReport is what an organization is held to, and where its limits stand.
type LimitReport struct {
	Plan          *string         `json:"plan"`
	AllowedScopes []string        `json:"allowed_scopes"`
	MaxKeys       *int64          `json:"max_keys"`
	Entitlements  json.RawMessage `json:"entitlements"`
	Items         []Meter         `json:"items"`
}

// Meter is where one limit stands.
type Meter struct {
	Name string `json:"name"`
	// Limit includes its top-ups. Used may pass it, once a cost has been settled.
	Limit     int64 `json:"limit"`
	Used      int64 `json:"used"`
	Remaining int64 `json:"remaining"`
	// ResetsAt is nil for a total quota.
	ResetsAt      *time.Time `json:"resets_at"`
	WindowSeconds int64      `json:"window_seconds,omitzero"`
	Period        string     `json:"period,omitempty"`
	Per           string     `json:"per"`
	Scopes        []string   `json:"scopes,omitzero"`
	KeyID         *string    `json:"key_id"`
	OwnerID       *string    `json:"owner_id"`
	// Budget is true for a key's own limit.
	Budget bool `json:"budget"`
}

// GetLimits tells where the limits of an organization, an owner or a key stand.
func (c *Client) GetLimits(ctx context.Context, f LimitFilter) (*LimitReport, error) {
	query := params(map[string]string{"key_id": f.KeyID, "owner_id": f.OwnerID})
	return call[LimitReport](ctx, c, at(http.MethodGet, "limits").with(query), nil)
}

// TopUp adds to one period of a quota, or to a total one for good.
type TopUp struct {
	ID             string     `json:"id"`
	OrganizationID string     `json:"organization_id"`
	Limit          string     `json:"limit"`
	Amount         int64      `json:"amount"`
	Reference      string     `json:"reference"`
	KeyID          *string    `json:"key_id"`
	OwnerID        *string    `json:"owner_id"`
	CreatedAt      time.Time  `json:"created_at"`
	TakenBackAt    *time.Time `json:"taken_back_at"`
}

// NewTopUp is the input of CreateTopUp.
type NewTopUp struct {
	// Limit is the quota's name.
	Limit  string `json:"limit"`
	Amount int64  `json:"amount"`
	// Reference is taken once in an organization. A payment's id serves well.
	Reference string `json:"reference"`
	// KeyID or OwnerID is for a limit that is theirs. A null OwnerID stands for the keys that have none.
	KeyID   string           `json:"key_id,omitempty"`
	OwnerID Nullable[string] `json:"owner_id,omitzero"`
}

// CreateTopUp adds to a quota. With a reference that is known it changes nothing, and returns the first top-up.
func (c *Client) CreateTopUp(ctx context.Context, topUp NewTopUp) (*TopUp, error) {
	return call[TopUp](ctx, c, at(http.MethodPost, topUpsPath), topUp)
}

// ListTopUps yields the organization's top-ups, newest first.
func (c *Client) ListTopUps(ctx context.Context) iter.Seq2[*TopUp, error] {
	return list[TopUp](ctx, c, nil, topUpsPath)
}

// TakeBackTopUp undoes a top-up. What has been spent of it stays spent.
func (c *Client) TakeBackTopUp(ctx context.Context, id string) (*TopUp, error) {
	return call[TopUp](ctx, c, at(http.MethodDelete, topUpsPath, id), nil)
}
