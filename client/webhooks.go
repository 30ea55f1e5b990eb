package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

const webhooksPath = "webhooks"

// Webhook is an endpoint of the operator's that is told of events.
type Webhook struct {
	ID          string   `json:"id"`
	URL         string   `json:"url"`
	Description string   `json:"description"`
	Events      []string `json:"events"`
	Enabled     bool     `json:"enabled"`
	// Status is active, failing or disabled.
	Status string `json:"status"`
	// DisabledReason is failing or gone when Keyward disabled it.
	DisabledReason *string    `json:"disabled_reason"`
	FailingSince   *time.Time `json:"failing_since"`
	LastSuccessAt  *time.Time `json:"last_success_at"`
	// MissedSince is the time to replay from, if it may have missed any event.
	MissedSince *time.Time `json:"missed_since"`
	// Waiting counts the messages that are queued or being retried.
	Waiting     int64      `json:"waiting"`
	Replaying   bool       `json:"replaying"`
	GraceEndsAt *time.Time `json:"grace_ends_at"`
	CreatedAt   time.Time  `json:"created_at"`
	UpdatedAt   time.Time  `json:"updated_at"`
	// Secret is what [ReadEvent] takes. Only CreateWebhook and RotateWebhookSecret return it.
	Secret string `json:"secret,omitempty"`
}

// WebhookSettings are the fields of a webhook. Those that are left out keep their value, or take the default.
type WebhookSettings struct {
	// URL is required for a new one.
	URL         string  `json:"url,omitempty"`
	Description *string `json:"description,omitempty"`
	// Events are types such as api_key.revoke, or patterns such as api_key.*.
	Events  []string `json:"events,omitzero"`
	Enabled *bool    `json:"enabled,omitempty"`
}

// WebhookDelivery is one attempt to deliver a message.
type WebhookDelivery struct {
	MessageID string    `json:"message_id"`
	Type      string    `json:"type"`
	Time      time.Time `json:"time"`
	Attempt   int       `json:"attempt"`
	// Outcome is delivered or failed.
	Outcome string `json:"outcome"`
	// Status is the endpoint's, and nil if it gave none.
	Status        *int       `json:"status"`
	Error         *string    `json:"error"`
	DurationMS    int64      `json:"duration_ms"`
	NextAttemptAt *time.Time `json:"next_attempt_at"`
}

// WebhookDeliveryFilter narrows a list of attempts.
type WebhookDeliveryFilter struct{ MessageID, Outcome string }

// CreateWebhook adds a webhook, which hears of what happens from then on.
func (c *Client) CreateWebhook(ctx context.Context, settings WebhookSettings) (*Webhook, error) {
	return create[Webhook](ctx, c, settings, webhooksPath)
}

// ListWebhooks yields the webhooks.
func (c *Client) ListWebhooks(ctx context.Context) iter.Seq2[*Webhook, error] {
	return list[Webhook](ctx, c, nil, webhooksPath)
}

// GetWebhook reads a webhook.
func (c *Client) GetWebhook(ctx context.Context, id string) (*Webhook, error) {
	return call[Webhook](ctx, c, at(http.MethodGet, webhooksPath, id), nil)
}

// UpdateWebhook changes a webhook.
func (c *Client) UpdateWebhook(ctx context.Context, id string, changes WebhookSettings) (*Webhook, error) {
	return call[Webhook](ctx, c, at(http.MethodPatch, webhooksPath, id), changes)
}

// DeleteWebhook deletes a webhook, with the messages that wait for it.
func (c *Client) DeleteWebhook(ctx context.Context, id string) error {
	return c.remove(ctx, webhooksPath, id)
}

// ListWebhookDeliveries yields a webhook's latest attempts, newest first.
func (c *Client) ListWebhookDeliveries(
	ctx context.Context, id string, f WebhookDeliveryFilter,
) iter.Seq2[*WebhookDelivery, error] {
	query := params(map[string]string{"message_id": f.MessageID, "outcome": f.Outcome})
	return list[WebhookDelivery](ctx, c, query, webhooksPath, id, "deliveries")
}

// TestWebhook sends a test message. An endpoint that fails is no error: see the attempt's Outcome.
func (c *Client) TestWebhook(ctx context.Context, id string) (*WebhookDelivery, error) {
	return call[WebhookDelivery](ctx, c, at(http.MethodPost, webhooksPath, id, "test"), nil)
}

// ReplayWebhook has a period's events sent again, under the ids that they had. A zero to is now.
func (c *Client) ReplayWebhook(ctx context.Context, id string, from, to time.Time) (*Webhook, error) {
	return call[Webhook](ctx, c, at(http.MethodPost, webhooksPath, id, "replay"), struct {
		From time.Time `json:"from,omitzero"`
		To   time.Time `json:"to,omitzero"`
	}{from, to})
}

// RotateWebhookSecret gives a webhook a new secret. For a grace period, messages are signed with the old one too.
func (c *Client) RotateWebhookSecret(ctx context.Context, id string, grace time.Duration) (*Webhook, error) {
	return call[Webhook](ctx, c, at(http.MethodPost, webhooksPath, id, "rotate"),
		map[string]int64{"grace_seconds": int64(grace / time.Second)})
}
