package dashboard

import (
	"cmp"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/chart"
	"github.com/keyward/keyward/internal/dashboard/zone"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/overview"
)

const overviewPage = "instance/overview"

// panel is one part of the overview. Each fails by itself, since the others are most wanted when one does.
type panel[T any] struct {
	content T
	// trouble says why there is no content.
	trouble string
}

func panelOf[T any](v *visit, read func() (T, error)) panel[T] {
	content, err := read()
	if err != nil {
		return panel[T]{trouble: sentence(door.Answer(v.Log, err))}
	}
	return panel[T]{content: content}
}

type instanceTraffic struct {
	timeline          *chart.Timeline
	refusals, busiest []chart.Rank
}

func openInstance(v *visit) error { return v.redirect(overviewPage) }

func showOverview(v *visit) error {
	v.setCookie(organizationCookie, atInstance, year)
	health := v.healthChecks()
	// Whatever hides the beginning is told in place of the traffic.
	if b, err := v.Manage.Overview.Beginning(v.ctx, v.caller); err == nil && b != nil {
		return v.page("Overview", checklist(v, b, health))
	}
	stretch := chart.PeriodNamed(cmp.Or(v.query("period"), "24h"))
	return v.page("Overview", overviewOf(v, stretch,
		panelOf(v, func() (*instanceTraffic, error) { return v.instanceTraffic(stretch) }),
		panelOf(v, func() ([]overview.NearQuota, error) { return v.Manage.Overview.NearQuotas(v.ctx, v.caller) }),
		panelOf(v, func() ([]overview.ExpiringKey, error) { return v.Manage.Overview.ExpiringKeys(v.ctx, v.caller) }),
		health))
}

func (v *visit) instanceTraffic(stretch chart.Stretch) (*instanceTraffic, error) {
	t := &instanceTraffic{timeline: chart.NewTimeline(stretch, v.Manage.Now().In(zone.Of(v.ctx)))}
	traffic, err := v.Manage.Overview.Traffic(v.ctx, v.caller, access.At(t.timeline.Start()))
	if err != nil {
		return nil, err
	}
	addHours(t.timeline, traffic.Hours)
	t.refusals = rankDenials(traffic.Hours, func(code access.Code, rank *chart.Rank) {
		if code == access.NotFound || code == access.Missing {
			rank.To = instanceAuditPage + "/requests" // the others are spread over the organizations' trails
		}
	})
	for _, busy := range traffic.Busiest {
		rank := chart.Rank{Label: "A deleted organization", Count: busy.Allowed + busy.Refused, Refused: busy.Refused}
		if o := busy.Organization; o != nil {
			rank.Label, rank.To = o.Name, inOrganization(o, "usage")+"?period="+stretch.Name
		}
		t.busiest = append(t.busiest, rank)
	}
	return t, nil
}
