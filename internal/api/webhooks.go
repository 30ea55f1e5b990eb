package api

import (
	"context"
	"net/http"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/webhooks"
	"github.com/keyward/keyward/internal/paging"
)

type deliveriesQuery struct {
	ID string `path:"id"`
	webhooks.DeliveryFilter
}

func (a *API) webhookRoutes() {
	m, operator := a.Manage.Webhooks, access.NeedOperator
	const tag, all, one = "Webhooks", v1 + "/webhooks", v1 + "/webhooks/{id}"
	add(a, route{
		id: "createWebhook", at: "POST " + all, tag: tag, status: http.StatusCreated, need: operator,
		summary: "Create a webhook",
		notes: "The response has its secret, which is shown only once. " +
			"The webhook gets the events that happen from then on.",
	}, fromBody(m.Create))
	add(a, route{id: "listWebhooks", at: "GET " + all, tag: tag, need: operator, summary: "List webhooks"},
		fromQuery(m.List))
	add(a, route{id: "getWebhook", at: "GET " + one, tag: tag, need: operator, summary: "Read a webhook"},
		fromID(m.Get))
	add(a, route{id: "updateWebhook", at: "PATCH " + one, tag: tag, need: operator, summary: "Change a webhook"},
		fromIDAndBody(m.Update))
	addEmpty(a, route{id: "deleteWebhook", at: "DELETE " + one, tag: tag, need: operator, summary: "Delete a webhook"},
		deleteByID(m.Delete))

	add(a, route{
		id: "listWebhookDeliveries", at: "GET " + one + "/deliveries", tag: tag, need: operator,
		summary: "List a webhook's attempts", notes: "The latest 10,000 are kept.",
	}, func(
		ctx context.Context, c access.Caller, in *deliveriesQuery,
	) (*paging.List[*webhooks.WebhookDelivery], error) {
		return m.ListDeliveries(ctx, c, in.ID, in.DeliveryFilter)
	})
	add(a, route{
		id: "testWebhook", at: "POST " + one + "/test", tag: tag, need: operator, summary: "Send a test message",
		notes: "It is of the type webhook.test, and is not retried. The answer is the attempt, even if that failed.",
	}, fromID(m.Test))
	add(a, route{
		id: "replayWebhook", at: "POST " + one + "/replay", tag: tag, status: http.StatusAccepted, need: operator,
		summary: "Send a period's events again", notes: "They keep their ids.",
	}, fromIDAndBody(m.Replay))
	add(a, route{
		id: "rotateWebhookSecret", at: "POST " + one + "/rotate", tag: tag, need: operator,
		summary: "Give a webhook a new secret", notes: "Until the grace period ends, each message has both signatures.",
	}, fromIDAndBody(m.Rotate))
}
