package dashboard

import (
	"cmp"
	"net/url"
	"time"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/zone"
	"github.com/keyward/keyward/internal/manage/webhooks"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
)

const webhooksPage = "instance/webhooks"

func webhookPage(h *webhooks.WebhookView) string { return webhooksPage + "/" + h.ID }

func listWebhooks(v *visit) error {
	list, err := v.Manage.Webhooks.List(v.ctx, v.caller, v.paging())
	if err != nil {
		return err
	}
	return v.page("Webhooks", webhookList(list.Items))
}

func webhookActions(h *webhooks.WebhookView) []action {
	return offered(webhookPage(h), []offer{
		{true, "Edit", "edit"}, {true, "Send a test", "test"}, {h.Enabled, "Replay", "replay"},
		{true, "Rotate secret", "rotate"}, {h.Enabled, "Disable", "disable"}, {!h.Enabled, "Enable", "enable"},
		{true, "Delete", "delete"},
	})
}

func webhookChanges(f *form) webhooks.WebhookChanges {
	return webhooks.WebhookChanges{URL: f.text("url"), Description: f.text("description"), Events: f.list("events")}
}

func createWebhook(v *visit) error {
	return v.ask(dialog{
		title: "Create webhook", submit: "Create webhook", back: webhooksPage,
		values: url.Values{"events": {access.EveryEvent}}, body: webhookFields,
		act: func(f *form) error {
			h, err := v.Manage.Webhooks.Create(v.ctx, v.caller, webhooks.NewWebhook{WebhookChanges: webhookChanges(f)})
			if err != nil {
				return err
			}
			return v.tell("Webhook created", webhooksPage, webhookSecret(h))
		},
	})
}

// onWebhook finds the webhook that a page's address names.
func onWebhook(p func(*visit, *webhooks.WebhookView) error) page {
	return func(v *visit) error {
		h, err := v.Manage.Webhooks.Get(v.ctx, v.caller, v.r.PathValue("id"))
		if err != nil {
			return err
		}
		return p(v, h)
	}
}

func showWebhook(v *visit, h *webhooks.WebhookView) error {
	attempts, err := v.Manage.Webhooks.ListDeliveries(v.ctx, v.caller, h.ID, webhooks.DeliveryFilter{
		Outcome: either(v.query("outcome") == "failed", "failed", ""), Page: v.paging(),
	})
	if err != nil {
		return err
	}
	return v.page("Webhook", webhookDetails(v, h, attempts))
}

func editWebhook(v *visit, h *webhooks.WebhookView) error {
	return v.ask(v.saving(dialog{
		title: "Edit webhook", submit: "Save", back: webhookPage(h), body: webhookFields,
		values: url.Values{"url": {h.URL}, "description": {h.Description}, "events": h.Events},
	}, "The webhook was saved.", func(f *form) error {
		return only(v.Manage.Webhooks.Update(v.ctx, v.caller, h.ID, webhookChanges(f)))
	}))
}

func (v *visit) switchWebhook(h *webhooks.WebhookView, enabled bool) func(*form) error {
	return func(*form) error {
		in := webhooks.WebhookChanges{Enabled: patch.Set(enabled)}
		return only(v.Manage.Webhooks.Update(v.ctx, v.caller, h.ID, in))
	}
}

func disableWebhook(v *visit, h *webhooks.WebhookView) error {
	return v.ask(v.saving(dialog{
		title: "Disable this webhook?", submit: "Disable webhook", back: webhookPage(h),
		body: says(h.URL, "will get no events until you enable it. You can then replay what it missed."),
	}, "The webhook was disabled.", v.switchWebhook(h, false)))
}

func enableWebhook(v *visit, h *webhooks.WebhookView) error {
	return v.ask(v.saving(dialog{
		title: "Enable this webhook?", submit: "Enable webhook", back: webhookPage(h),
		body: says(h.URL, "will get new events from now on. To send those that it missed, replay them."),
	}, "The webhook was enabled.", v.switchWebhook(h, true)))
}

func deleteWebhook(v *visit, h *webhooks.WebhookView) error {
	return v.ask(dialog{
		title: "Delete this webhook?", submit: "Delete webhook", danger: true, back: webhookPage(h),
		body: says(h.URL, "will get no more messages, not even those that are waiting. This cannot be undone."),
		act: func(*form) error {
			if err := v.Manage.Webhooks.Delete(v.ctx, v.caller, h.ID); err != nil {
				return err
			}
			return v.done(webhooksPage, "The webhook was deleted.")
		},
	})
}

func testWebhook(v *visit, h *webhooks.WebhookView) error {
	return v.ask(dialog{
		title: "Send a test?", submit: "Send test", back: webhookPage(h),
		body: says(h.URL, "will get one signed message of the type webhook.test, and has 15 seconds to answer."),
		act: func(*form) error {
			attempt, err := v.Manage.Webhooks.Test(v.ctx, v.caller, h.ID)
			if err != nil {
				return err
			}
			return v.tell(either(attempt.Error == "", "The test arrived", "The test failed"), webhookPage(h),
				paragraph(describeAttempt(attempt)))
		},
	})
}

func describeAttempt(a *webhooks.WebhookDelivery) string {
	if a.Error != "" {
		return capitalized(a.Error) + "."
	}
	return "It answered " + decimal(*a.Status) + " in " + decimal(a.DurationMS) + " ms."
}

func replayWebhook(v *visit, h *webhooks.WebhookView) error {
	from := cmp.Or(h.MissedSince, access.At(v.Manage.Now()).Add(-time.Hour))
	return v.ask(v.saving(dialog{
		title: "Replay events", submit: "Replay", back: webhookPage(h),
		values: url.Values{"from": {zone.Format(v.ctx, from, zone.Input)}},
		body:   func(f *form) templ.Component { return replayFields(f, h) },
	}, "The events are being sent again.", func(f *form) error {
		from, err := time.ParseInLocation(zone.Input, f.Get("from"), zone.Of(v.ctx))
		if err != nil {
			return problem.Value("from", "choose a date and a time")
		}
		in := webhooks.WebhookReplay{From: from.Format(time.RFC3339)}
		return only(v.Manage.Webhooks.Replay(v.ctx, v.caller, h.ID, in))
	}))
}

func rotateWebhook(v *visit, h *webhooks.WebhookView) error {
	return v.ask(dialog{
		title: "Rotate this secret?", submit: "Rotate secret", back: webhookPage(h),
		values: url.Values{"grace_seconds": {"86400"}},
		body:   func(f *form) templ.Component { return webhookRotationFields(f, h) },
		act: func(f *form) error {
			in := webhooks.WebhookRotation{GraceSeconds: patch.Set(f.number("grace_seconds"))}
			if f.unread != nil {
				return f.unread
			}
			rotated, err := v.Manage.Webhooks.Rotate(v.ctx, v.caller, h.ID, in)
			if err != nil {
				return err
			}
			return v.tell("Secret rotated", webhookPage(h), webhookSecret(rotated))
		},
	})
}
