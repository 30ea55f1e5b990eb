package api

import "github.com/keyward/keyward/internal/access"

func (a *API) deliveryRoutes() {
	m := a.Manage
	const tag, recipientOnly = "Deliveries", "Only the recipient may, signed in to the key's organization. "
	add(a, route{
		id: "redeliverKey", at: "POST " + v1 + "/api-keys/{id}/redeliver",
		tag: tag, need: access.NeedScope(access.KeysCreate),
		summary: "Send a pending key's recipient a new link", notes: "The earlier link stops working.",
	}, fromID(m.Delivery.Redeliver))
	add(a, route{
		id: "inspectDelivery", at: "POST " + v1 + "/deliveries/inspect", tag: tag, need: access.NeedPerson,
		summary: "Describe a delivery", notes: recipientOnly + "It changes nothing.",
	}, fromBody(m.Delivery.Inspect))
	add(a, route{
		id: "revealKey", at: "POST " + v1 + "/deliveries/reveal", tag: tag, need: access.NeedPerson,
		summary: "Reveal a delivered key",
		notes:   recipientOnly + "It makes the secret, shows it this once, and uses up the link.",
	}, fromBody(m.Delivery.Reveal))
}
