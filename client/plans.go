package client

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"time"
)

const plansPath = "plans"

// Plan is a tier that the operator sells. A nil AllowedScopes or MaxKeys is no limit.
type Plan struct {
	Name          string          `json:"name"`
	Title         string          `json:"title"`
	AllowedScopes []string        `json:"allowed_scopes"`
	MaxKeys       *int64          `json:"max_keys"`
	Entitlements  json.RawMessage `json:"entitlements"`
	Limits        []Limit         `json:"limits"`
	CreatedAt     time.Time       `json:"created_at"`
	UpdatedAt     time.Time       `json:"updated_at"`
}

// Limit is a quota, which has a Period, or a rate limit, which has WindowSeconds.
type Limit struct {
	Name string `json:"name"`
	// Limit is nil only on an organization, which it frees of its plan's limit of this name.
	Limit         *int64 `json:"limit"`
	WindowSeconds int64  `json:"window_seconds,omitzero"`
	// Period is day, month or total.
	Period   string `json:"period,omitempty"`
	ResetDay int    `json:"reset_day,omitzero"`
	// Per is organization, owner or key.
	Per string `json:"per,omitempty"`
	// Scopes, unless nil, are those whose requests alone count.
	Scopes []string `json:"scopes,omitzero"`
	// Locked is true for a key's limit that only the operator can change.
	Locked bool `json:"locked,omitzero"`
}

// NewPlan is the input of CreatePlan. Only Name is required.
type NewPlan struct {
	Name          string   `json:"name"`
	Title         string   `json:"title,omitempty"`
	AllowedScopes []string `json:"allowed_scopes,omitzero"`
	MaxKeys       *int64   `json:"max_keys,omitzero"`
	// Entitlements is a JSON object, which comes back with each verdict.
	Entitlements json.RawMessage `json:"entitlements,omitzero"`
	Limits       []Limit         `json:"limits,omitzero"`
}

// PlanChanges is the input of UpdatePlan. What is left out stays as it is.
type PlanChanges struct {
	Title         string             `json:"title,omitempty"`
	AllowedScopes Nullable[[]string] `json:"allowed_scopes,omitzero"`
	MaxKeys       Nullable[int64]    `json:"max_keys,omitzero"`
	Entitlements  json.RawMessage    `json:"entitlements,omitzero"`
	// Limits replaces the whole list, unless it is nil.
	Limits []Limit `json:"limits,omitzero"`
}

// CreatePlan adds a plan.
func (c *Client) CreatePlan(ctx context.Context, plan NewPlan) (*Plan, error) {
	return create[Plan](ctx, c, plan, plansPath)
}

// ListPlans yields the plans.
func (c *Client) ListPlans(ctx context.Context) iter.Seq2[*Plan, error] {
	return list[Plan](ctx, c, nil, plansPath)
}

// GetPlan reads a plan.
func (c *Client) GetPlan(ctx context.Context, name string) (*Plan, error) {
	return call[Plan](ctx, c, at(http.MethodGet, plansPath, name), nil)
}

// UpdatePlan changes a plan, for every organization that has it.
func (c *Client) UpdatePlan(ctx context.Context, name string, changes PlanChanges) (*Plan, error) {
	return call[Plan](ctx, c, at(http.MethodPatch, plansPath, name), changes)
}

// DeletePlan deletes a plan that no organization has.
func (c *Client) DeletePlan(ctx context.Context, name string) error {
	return c.remove(ctx, plansPath, name)
}
