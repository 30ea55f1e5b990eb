package config

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/configfile"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/webhooks"
	"github.com/keyward/keyward/internal/problem"
)

const webhooksField = "webhooks"

func exportWebhooks(state *access.State) any { return append([]*access.Webhook{}, state.Webhooks()...) }

func putWebhooks(d *draft, list *configfile.Part) []step {
	leaving := len(d.leftOut(list, "url", d.webhookURLs()))
	return d.putEach(list, "url", func(d *draft, entry *configfile.Part) error { return d.putWebhook(entry, leaving) })
}

// putWebhook does not show a new webhook's secret, since what apply prints ends up in logs.
func (d *draft) putWebhook(entry *configfile.Part, leaving int) error {
	url := entry.Field("url").Text()
	present := d.now.State.WebhookAt(url)
	before := present
	if present == nil {
		before = new(webhooks.Blank(url, d.now.Now))
	}
	after, err := subject[webhooks.WebhookChanges, access.Webhook]{
		Difference: Difference{Kind: access.KindWebhook, Name: url}, before: before, exists: present != nil,
		rule: func(in webhooks.WebhookChanges) (*access.Webhook, error) {
			h := *before
			if present == nil && !in.URL.Given {
				h.URL = "https://" + standIn
			}
			return in.Apply(d.now.State, h)
		},
		save: func(w *manage.Change, verb string, _ any, after *access.Webhook) error {
			if present != nil {
				return webhooks.Save(w, verb, present, after)
			}
			_, err := webhooks.Add(w, after)
			return err
		},
	}.put(d, entry)
	if after != nil && present == nil {
		d.newWebhooks++
		if p := problem.From(webhooks.CheckCount(len(d.now.State.Webhooks()) - leaving + d.newWebhooks)); p != nil {
			d.mistakes.Add(entry, p)
		}
	}
	return err
}

func (d *draft) webhookURLs() (urls []string) {
	for _, h := range d.now.State.Webhooks() {
		urls = append(urls, h.URL)
	}
	return urls
}

func pruneWebhooks(d *draft, list *configfile.Part) []step {
	return d.removeEach(list, "url", d.webhookURLs(), (*draft).removeWebhook)
}

func (d *draft) removeWebhook(_ *configfile.Part, url string) {
	if h := d.now.State.WebhookAt(url); h != nil {
		d.remove(Difference{Kind: access.KindWebhook, Name: url}, h, func(w *manage.Change) error {
			return manage.Remove(w, w.Tx.DeleteWebhook, h)
		})
	}
}
