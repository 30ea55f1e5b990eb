package dashboard

import (
	"cmp"
	"maps"
	"net/url"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/dashboard/chart"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/problem"
)

type usageView struct {
	limits *plans.LimitReport
	// perKey are the plan's limits that count for each key apart, and so have their meters on the keys' pages.
	perKey []access.Limit
	// timeline is nil for a viewer who reads no keys.
	timeline         *chart.Timeline
	ownOnly          bool
	denials, busiest []chart.Rank
}

func (v *visit) ownLimits() (*plans.LimitReport, error) {
	// The operator is no member, and has no share of a limit that is per owner.
	return v.Manage.Plans.Limits(v.ctx, v.caller, plans.Subject{OwnerID: either(v.operator(), "", v.caller.UserID)})
}

// spentQuotas cannot fail, since nothing may stand in the way of the list of keys. A quota of 0 is not spent, but
// left out of the plan.
func (v *visit) spentQuotas() []plans.Meter {
	if len(v.org.Deal().Limits) == 0 {
		return nil
	}
	report, err := v.ownLimits()
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(report.Items, func(m plans.Meter) bool {
		return m.Period == "" || m.Limit == 0 || m.Used < m.Limit
	})
}

func showUsage(v *visit) (err error) {
	var u usageView
	if u.limits, err = v.ownLimits(); err != nil {
		return err
	}
	for _, l := range v.org.Deal().Limits {
		if l.Per == access.PerKey {
			u.perKey = append(u.perKey, l)
		}
	}
	t := v.timeline()
	activity, err := v.Manage.Reports.Activity(v.ctx, v.caller, access.At(t.Start()))
	if problem.Is(err, problem.Forbidden) {
		return v.page("Usage", usagePage(v, u))
	}
	if err != nil {
		return err
	}
	addHours(t, activity.Hours)
	u.timeline, u.ownOnly = t, activity.OwnOnly
	u.denials = rankDenials(activity.Hours, func(code access.Code, rank *chart.Rank) {
		rank.Note = reasonOf(code).cure
		if v.readsRequests() {
			rank.To = withQuery(v.at("audit", "requests"), url.Values{"code": {string(code)}})
		}
	})
	for _, k := range activity.Busiest {
		rank := chart.Rank{Label: cmp.Or(k.Name, "A deleted key"), Count: k.Allowed + k.Refused, Refused: k.Refused}
		if k.Name != "" && v.opensKeys() {
			rank.To = v.at("keys", k.ID)
		}
		u.busiest = append(u.busiest, rank)
	}
	return v.page("Usage", usagePage(v, u))
}

func addHours(t *chart.Timeline, hours []audit.Usage) {
	for _, hour := range hours {
		t.Add(hour.Time.UTC(), hour.Code == access.Valid, hour.Count)
	}
}

// rankDenials ranks the reasons for which requests were denied. more adds to each what its page has to offer.
func rankDenials(hours []audit.Usage, more func(access.Code, *chart.Rank)) (ranks []chart.Rank) {
	counts := map[access.Code]int64{}
	for _, hour := range hours {
		counts[hour.Code] += hour.Count
	}
	delete(counts, access.Valid)
	for _, code := range slices.Sorted(maps.Keys(counts)) {
		rank := chart.Rank{Label: reasonOf(code).label, Count: counts[code], Refused: counts[code]}
		more(code, &rank)
		ranks = append(ranks, rank)
	}
	slices.SortStableFunc(ranks, func(a, b chart.Rank) int { return cmp.Compare(b.Count, a.Count) })
	return ranks
}

// opensKeys is whether a link to a key's page would lead somewhere.
func (v *visit) opensKeys() bool {
	return v.org != nil && v.reaches(access.PageKeys) && v.may(access.KeysRead)
}
