package dashboard

import (
	"cmp"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/chart"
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
	t := &instanceTraffic{timeline: chart.NewTimeline(stretch, v.Manage.Now().In(zoneOf(v.ctx)))}
	traffic, err := v.Manage.Overview.Traffic(v.ctx, v.caller, access.At(t.timeline.Start()))
	if err != nil {
		return nil, err
	}
	refused := map[access.Code]int64{}
	for _, hour := range traffic.Hours {
		t.timeline.Add(hour.Time.UTC(), hour.Code == access.Valid, hour.Count)
		refused[hour.Code] += hour.Count
	}
	delete(refused, access.Valid)
	for _, code := range slices.SortedFunc(maps.Keys(refused), func(a, b access.Code) int {
		return cmp.Or(cmp.Compare(refused[b], refused[a]), cmp.Compare(a, b))
	}) {
		rank := chart.Rank{Label: reasonOf(code).label, Count: refused[code], Refused: refused[code]}
		if code == access.NotFound || code == access.Missing {
			rank.To = instanceAuditPage + "/requests" // the others are spread over the organizations' trails
		}
		t.refusals = append(t.refusals, rank)
	}
	for _, busy := range traffic.Busiest {
		rank := chart.Rank{Label: "A deleted organization", Count: busy.Allowed + busy.Refused, Refused: busy.Refused}
		if o := busy.Organization; o != nil {
			rank.Label, rank.To = o.Name, inOrganization(o, "usage")+"?period="+stretch.Name
		}
		t.busiest = append(t.busiest, rank)
	}
	return t, nil
}
