package cli

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/client"
)

type webhooksCommands struct {
	connection
	Create     createWebhookCommand `cmd:"" help:"Create a webhook, and print its secret."`
	List       listWebhooksCommand  `cmd:"" help:"List the webhooks."`
	Show       showWebhookCommand   `cmd:"" help:"Show a webhook and its status."`
	Update     updateWebhookCommand `cmd:"" help:"Change, enable or disable a webhook."`
	Delete     deleteWebhookCommand `cmd:"" help:"Delete a webhook, with the messages that wait for it."`
	Deliveries deliveriesCommand    `cmd:"" help:"List a webhook's attempts, newest first."`
	Test       testWebhookCommand   `cmd:"" help:"Send a test message. The exit code is 1 unless it is accepted."`
	Replay     replayWebhookCommand `cmd:"" help:"Send a period's events again."`
	Rotate     rotateWebhookCommand `cmd:"" help:"Give a webhook a new secret, and print it."`
}

var webhookView = view[client.Webhook]{plural: "webhooks", secret: "secret", columns: 5, fields: func(
	h *client.Webhook,
) []field {
	status := h.Status
	if h.DisabledReason != nil {
		status += " (" + *h.DisabledReason + ")"
	}
	return []field{
		{"ID", h.ID}, {"URL", h.URL}, {"Status", status}, {"Waiting", strconv.FormatInt(h.Waiting, 10)},
		{"Events", strings.Join(h.Events, ",")}, {"Description", h.Description},
		{"Last success", timeText(h.LastSuccessAt, "")}, {"Failing since", timeText(h.FailingSince, "")},
		{"Missed since", timeText(h.MissedSince, "")}, {"Old secret until", timeText(h.GraceEndsAt, "")},
		{"Created", timeText(&h.CreatedAt, "")},
	}
}}

var attemptView = view[client.WebhookDelivery]{plural: "attempts", columns: 7, fields: func(
	d *client.WebhookDelivery,
) []field {
	return []field{
		{"Time", timeText(&d.Time, "")}, {"Message", d.MessageID}, {"Type", d.Type},
		{"Attempt", strconv.Itoa(d.Attempt)},
		{"Outcome", d.Outcome}, {"Next", timeText(d.NextAttemptAt, "")}, {"Error", orEmpty(d.Error)},
	}
}}

type webhookArgument struct {
	Webhook string `arg:"" help:"The webhook's id or URL."`
}

func (a webhookArgument) find(ctx context.Context, r *remote) (*client.Webhook, error) {
	for h, err := range r.ListWebhooks(ctx) {
		if err != nil || h.ID == a.Webhook || h.URL == a.Webhook {
			return h, err
		}
	}
	return nil, &failure{
		exit: exitNotFound, Status: http.StatusNotFound, Code: "not_found", Detail: "no webhook has that id or URL",
		Hint: "keyward webhooks list shows them",
	}
}

type webhookFlags struct {
	Events      list    `placeholder:"TYPE,…" help:"Types such as api_key.revoke, or patterns such as 'api_key.*'. By default all but sign-ins and sessions."`
	Description *string `placeholder:"TEXT" help:"What it is for."`
	Enabled     *bool   `negatable:"" help:"Whether events are sent to it."`
}

func (f webhookFlags) settings(url string) client.WebhookSettings {
	return client.WebhookSettings{URL: url, Events: f.Events.entries, Description: f.Description, Enabled: f.Enabled}
}

type createWebhookCommand struct {
	Endpoint string `arg:"" help:"The URL to send events to."`
	webhookFlags
}

func (c *createWebhookCommand) Run(ctx context.Context, r *remote) error {
	h, err := r.CreateWebhook(ctx, c.settings(c.Endpoint))
	if err != nil {
		return err
	}
	return webhookView.handOut(r, h, h.Secret)
}

type listWebhooksCommand struct{}

func (*listWebhooksCommand) Run(ctx context.Context, r *remote) error {
	return webhookView.list(r, r.ListWebhooks(ctx), 0)
}

type showWebhookCommand struct{ webhookArgument }

func (c *showWebhookCommand) Run(ctx context.Context, r *remote) error {
	h, err := c.find(ctx, r)
	return webhookView.show(r, h, err)
}

type updateWebhookCommand struct {
	webhookArgument
	Endpoint string `placeholder:"URL" help:"Another URL to send events to."`
	webhookFlags
}

func (c *updateWebhookCommand) Run(ctx context.Context, r *remote) error {
	changes := c.settings(c.Endpoint)
	if err := needChange(changes); err != nil {
		return err
	}
	h, err := c.find(ctx, r)
	if err == nil {
		h, err = r.UpdateWebhook(ctx, h.ID, changes)
	}
	return webhookView.show(r, h, err)
}

type deleteWebhookCommand struct {
	webhookArgument
	confirmation
}

func (c *deleteWebhookCommand) Run(ctx context.Context, r *remote) error {
	h, err := c.find(ctx, r)
	if err != nil {
		return err
	}
	return c.remove(ctx, r, "webhook", h.ID, r.DeleteWebhook)
}

type deliveriesCommand struct {
	webhookArgument
	Outcome   *string `enum:"delivered,failed" placeholder:"OUTCOME" help:"delivered or failed."`
	MessageID string  `placeholder:"ID" help:"Only the attempts of this message."`
	Limit     uint    `default:"50" help:"How many to list; 0 lists all."`
}

func (c *deliveriesCommand) Run(ctx context.Context, r *remote) error {
	h, err := c.find(ctx, r)
	if err != nil {
		return err
	}
	filter := client.WebhookDeliveryFilter{MessageID: c.MessageID, Outcome: orEmpty(c.Outcome)}
	return attemptView.list(r, r.ListWebhookDeliveries(ctx, h.ID, filter), int(c.Limit))
}

type testWebhookCommand struct{ webhookArgument }

func (c *testWebhookCommand) Run(ctx context.Context, r *remote) error {
	h, err := c.find(ctx, r)
	if err != nil {
		return err
	}
	attempt, err := r.TestWebhook(ctx, h.ID)
	if err := attemptView.show(r, attempt, err); err != nil || attempt.Error == nil {
		return err
	}
	return &failure{exit: exitFailed, Code: "failed", Detail: "the endpoint did not accept the test: " + *attempt.Error}
}

type replayWebhookCommand struct {
	webhookArgument
	From moment `placeholder:"WHEN" help:"The start: 2h (ago), 2030-01-31 or 2030-01-31T12:00:00Z. By default, since it first missed an event."`
	To   moment `placeholder:"WHEN" help:"The end, which is included. By default now."`
}

func (c *replayWebhookCommand) Run(ctx context.Context, r *remote) error {
	h, err := c.find(ctx, r)
	if err != nil {
		return err
	}
	from := c.From.start
	if from.IsZero() {
		if h.MissedSince == nil {
			return usage("the webhook has missed nothing; give --from to send events again")
		}
		from = *h.MissedSince
	}
	if h, err = r.ReplayWebhook(ctx, h.ID, from, c.To.end); err != nil || r.JSON {
		return webhookView.show(r, h, err)
	}
	return r.done(nil, "The events from %s are being sent again; keyward webhooks deliveries shows how that goes.",
		timeText(&from, ""))
}

type rotateWebhookCommand struct {
	webhookArgument
	Grace span `default:"24h" help:"How long messages are signed with the old secret too."`
}

func (c *rotateWebhookCommand) Run(ctx context.Context, r *remote) error {
	h, err := c.find(ctx, r)
	if err != nil {
		return err
	}
	// A span of thousands of years must be refused, and not wrap round.
	grace := time.Duration(min(c.Grace, 1<<32)) * time.Second
	if h, err = r.RotateWebhookSecret(ctx, h.ID, grace); err != nil {
		return err
	}
	return webhookView.handOut(r, h, h.Secret)
}
