package dashboard

import (
	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/manage/keys"
)

func hygieneOptions() []option {
	span := count(hygiene.Days, "day")
	return []option{
		{label: "All keys"},
		{value: hygiene.Idle, label: "Unused for " + span},
		{value: hygiene.Expiring, label: "Expiring within " + span},
		{value: hygiene.NeverExpires, label: "Never expiring"},
		{value: hygiene.InURL, label: "Sent in a URL in the last " + span},
		{value: hygiene.Outgrowing, label: "Could gain more access than its creator"},
	}
}

func observed(h *hygiene.Hygiene) string {
	return either(h.ObservedDays == 0, "less than a day", count(int64(h.ObservedDays), "day"))
}

func narrowKey(v *visit, k *keys.View, _ keys.KeyActions) error {
	report, err := v.Manage.Hygiene.Report(v.ctx, v.caller, k.ID)
	if err != nil {
		return err
	}
	d := dialog{
		title: "Remove the unused scopes?", submit: "Remove scopes",
		body: func(*form) templ.Component { return narrowing(k, report) },
	}
	return v.confirm(k, d, "The unused scopes were removed.", func() (*keys.View, error) {
		return v.Manage.Hygiene.Narrow(v.ctx, v.caller, k.ID)
	})
}
