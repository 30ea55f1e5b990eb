package dashboard

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/chart"
	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/manage/plans"
	"github.com/keyward/keyward/internal/manage/reports"
	"github.com/keyward/keyward/internal/paging"
)

// recentRows is how much of its trail a key's page shows.
const recentRows = 8

type keyDetails struct {
	*keys.View
	may         keys.KeyActions
	explanation *keys.Explanation
	summary     keys.KeySummary
	hygiene     *hygiene.Hygiene
	// Each of the rest is nil for a viewer who cannot see it.
	usage    *chart.Timeline
	meters   []plans.Meter
	requests *paging.List[*reports.AuditedRequest]
	changes  *paging.List[*reports.AuditedChange]
}

func showKey(v *visit, k *keys.View, may keys.KeyActions) (err error) {
	details := keyDetails{View: k, may: may}
	if details.explanation, err = v.Manage.Keys.Explain(v.ctx, v.caller, k.ID); err != nil {
		return err
	}
	summaries, err := v.Manage.Keys.Summarize(v.caller, k)
	if err != nil {
		return err
	}
	details.summary = summaries[k.ID]
	if k.LastUsedUnknown { // the trail is away, and the key must still be open to its managers
		details.hygiene = new(hygiene.Hygiene)
		return v.page(k.Name, keyPage(v, details))
	}
	if details.hygiene, err = v.Manage.Hygiene.Report(v.ctx, v.caller, k.ID); err != nil {
		return err
	}
	if err := cmp.Or(v.readUsage(&details), v.readTrail(&details)); err != nil {
		return err
	}
	return v.page(k.Name, keyPage(v, details))
}

func (v *visit) readUsage(k *keyDetails) error {
	if !v.reaches(access.PageUsage) {
		return nil
	}
	limits, err := v.Manage.Plans.Limits(v.ctx, v.caller, plans.Subject{KeyID: k.ID})
	if err != nil {
		return err
	}
	// Its rate_limit is among its details.
	k.meters = slices.DeleteFunc(limits.Items, func(m plans.Meter) bool { return m.Name == access.DefaultLimit })
	k.usage, err = v.timelineOf(k.View)
	return err
}

func (v *visit) readTrail(k *keyDetails) (err error) {
	recent := reports.AuditFilter{KeyID: k.ID, Page: paging.Page{Limit: recentRows}}
	if v.readsRequests() {
		k.requests, err = v.Manage.Reports.ListRequests(v.ctx, v.caller, reports.RequestFilter{AuditFilter: recent})
	}
	if err == nil && v.reaches(access.PageChanges) && v.may(access.AuditRead) {
		k.changes, err = v.Manage.Reports.ListChanges(v.ctx, v.caller, recent)
	}
	return err
}

func describeBudgets(limits []access.Limit) string {
	var each []string
	for _, l := range limits {
		each = append(each, humanize.Comma(*l.Limit)+" "+describeBudget(l))
	}
	return cmp.Or(strings.Join(each, "; "), "None")
}

func (v *visit) timelineOf(k *keys.View) (*chart.Timeline, error) {
	t := v.timeline()
	report, err := v.Manage.Reports.GetUsage(v.ctx, v.caller, reports.UsageFilter{
		KeyID: k.ID, Interval: "hour", From: t.Start().Format(time.RFC3339),
	})
	if err != nil {
		return nil, err
	}
	for _, line := range report.Items {
		t.Add(line.Time.UTC(), line.Code == access.Valid, line.Count)
	}
	return t, nil
}

func (v *visit) trailOf(k *keys.View, page string) string {
	return withQuery(v.at("audit", page), url.Values{"key_id": {k.ID}})
}

// whyStopped says why a key can do nothing now. It is empty for one that works.
func whyStopped(k keyDetails) string {
	own := string(k.Status) == strings.ToLower(string(k.explanation.Standing))
	switch code := k.explanation.Standing; {
	case code == access.Valid:
		return ""
	case code == access.NotFound:
		return "it was never revealed"
	case code == access.OwnerInactive:
		return "its owner is not an active member"
	case code == access.OrganizationInactive:
		return "this organization is inactive"
	case !own:
		return "the key that minted it has stopped or been rotated"
	case code == access.Expired:
		return "it has expired"
	}
	return "it is " + string(k.Status)
}

var cuts = map[access.Cut]string{
	access.CutHumanOnly: "this scope is for people, and no key can have it",
	access.CutReadOnly:  "the key is read only",
	access.CutNotPublic: "a public key cannot have this scope",
	access.CutPlan:      "the organization's plan does not include this scope",
	access.CutOwner:     "its owner does not have this scope there",
	access.CutParent:    "the key that minted it does not have this scope",
	access.CutPolicy:    "the policy does not let keys have this scope",
	access.CutResources: "this scope does not apply within the key's resources",
}

func whyHeld(k *keys.View, p access.Power) string {
	var ways []string
	if p.Named {
		ways = append(ways, "given directly")
	}
	for _, role := range p.Roles {
		ways = append(ways, "from the role "+role)
	}
	if p.Inherited {
		ways = append(ways, either(k.OwnerID == "", "from the organization", "from its owner"))
	}
	why := capitalized(strings.Join(ways, ", "))
	if p.Cut != 0 {
		why += ", but " + cuts[p.Cut]
	}
	return why
}
