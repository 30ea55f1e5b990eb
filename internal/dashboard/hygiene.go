package dashboard

import (
	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/manage"
)

func hygieneOptions() []option {
	span := count(manage.HygieneDays, "day")
	return []option{
		{label: "All keys"},
		{value: manage.Idle, label: "Unused for " + span},
		{value: manage.Expiring, label: "Expiring within " + span},
		{value: manage.NeverExpires, label: "Never expiring"},
		{value: manage.InURL, label: "In a URL within " + span},
	}
}

func observed(h *manage.Hygiene) string {
	return either(h.ObservedDays == 0, "less than a day", count(int64(h.ObservedDays), "day"))
}

func narrowKey(v *visit, k *manage.Key, _ manage.KeyActions) error {
	report, err := v.Manage.GetHygiene(v.ctx, v.caller, k.ID)
	if err != nil {
		return err
	}
	d := dialog{title: "Narrow this key?", submit: "Narrow key", body: func(*form) templ.Component { return narrowing(k, report) }}
	return v.confirm(k, d, "The key was narrowed.", func() (*manage.Key, error) { return v.Manage.NarrowKey(v.ctx, v.caller, k.ID) })
}
