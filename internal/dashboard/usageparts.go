package dashboard

import (
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/chart"
	"github.com/keyward/keyward/internal/dashboard/zone"
	"github.com/keyward/keyward/internal/manage/plans"
)

// timeline is empty, and covers the period that the address asks for, by the viewer's own days.
func (v *visit) timeline() *chart.Timeline {
	return chart.NewTimeline(chart.PeriodNamed(v.query("period")), v.Manage.Now().In(zone.Of(v.ctx)))
}

var periodWords = map[access.Period]string{access.Day: "per day", access.Month: "per month", access.Total: "in total"}

// inWords writes the name api_calls as "API calls".
func inWords(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune("_-.:", r) })
	for i, word := range words {
		words[i] = either(word == "api", "API", word)
	}
	return capitalized(strings.Join(words, " "))
}

// countedFor says which requests a limit counts, or nothing if it is all of them.
func countedFor(m plans.Meter) (text string) {
	switch {
	case m.Budget:
		text = " for this key"
	case m.Per == access.PerKey:
		text = " for each key"
	case m.Per == access.PerOwner:
		text = " for each member"
	}
	if m.Scopes != nil {
		text += ", on " + strings.Join(m.Scopes, ", ")
	}
	return text
}

// gaugeOf words a quota for its meter.
func (v *visit) gaugeOf(m plans.Meter) chart.Gauge {
	note := "Counted " + periodWords[m.Period] + countedFor(m) + "."
	if m.ResetsAt != access.Never {
		note += " Resets " + zone.Format(v.ctx, m.ResetsAt, resetLayout) + "."
	} else {
		note += " It does not reset."
	}
	return chart.Gauge{Label: inWords(m.Name), Used: m.Used, Limit: m.Limit, Note: note}
}

const resetLayout = "Jan 2, 15:04 MST"
