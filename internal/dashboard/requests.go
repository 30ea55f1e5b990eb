package dashboard

import (
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/hygiene"
	"github.com/keyward/keyward/internal/manage/reports"
	"github.com/keyward/keyward/internal/paging"
)

func listRequests(v *visit) error {
	typed := func(name string) string { return strings.TrimSpace(v.query(name)) }
	fetch := func(page paging.Page) (*paging.List[*reports.AuditedRequest], error) {
		return v.Manage.Reports.ListRequests(v.ctx, v.caller, reports.RequestFilter{
			Decision: v.query("decision"), Code: access.Code(v.query("code")),
			Status: typed("status"), IP: typed("ip"), Endpoint: typed("endpoint"), AuditFilter: v.auditFilter(page),
		})
	}
	return listTrail(v, "requests", requestsTable, fetch)
}

// readsRequests is whether the viewer may see any of this organization's requests.
func (v *visit) readsRequests() bool { return v.Manage.Reports.MayListRequests(v.caller) }

// keysInFilter is how many keys the filter names. An older one is picked from its own page.
const keysInFilter = 200

// keyOptions lists keys by name. It is nil for a viewer who cannot list them, and who must give an id.
func (v *visit) keyOptions(picked string) []option {
	if v.org == nil {
		return nil
	}
	list, err := v.Manage.Hygiene.ListKeys(v.ctx, v.caller, hygiene.Listing{Page: paging.Page{Limit: keysInFilter}})
	if err != nil {
		return nil
	}
	named := map[string]int{}
	for _, k := range list.Items {
		named[k.Name]++
	}
	var choices []option
	for _, k := range list.Items {
		label := shortened(k.Name) + either(named[k.Name] > 1, " ("+shortPrefix(k.Prefix)+")", "")
		choices = append(choices, option{value: k.ID, label: label})
	}
	if picked != "" && !slices.ContainsFunc(choices, func(o option) bool { return o.value == picked }) {
		choices = append(choices, option{value: picked, label: v.nameOf(picked)})
	}
	slices.SortStableFunc(choices, func(a, b option) int {
		return strings.Compare(strings.ToLower(a.label), strings.ToLower(b.label))
	})
	return slices.Insert(choices, 0, option{label: "Any"})
}

func reasonOptions() []option {
	var choices []option
	for code, why := range reasons {
		choices = append(choices, option{value: string(code), label: why.label})
	}
	slices.SortFunc(choices, func(a, b option) int { return strings.Compare(a.label, b.label) })
	return slices.Insert(choices, 0, option{label: "Any"})
}

// cureAt is the page on which a refusal can be looked into, if the viewer has it.
func (v *visit) cureAt(r *reports.AuditedRequest) (label, to string) {
	switch id := string(r.KeyID); {
	case v.org == nil:
	case r.Code.Status() == access.RateLimited.Status() && v.reaches(access.PageUsage):
		return "See the limits", v.at("usage")
	case id != "" && v.opensKeys() && v.nameOf(id) != id:
		return "Open the key", v.at("keys", id)
	}
	return "", ""
}

func shortened(text string) string {
	const most = 80
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

// scopeNeeded hides the marks that stand in a row for "no key may do this", which are in no catalog.
func scopeNeeded(r *reports.AuditedRequest) access.Optional {
	return either(strings.HasPrefix(string(r.RequiredScope), "keyward."), "", r.RequiredScope)
}

// whyDenied is the reason for a row's code, unless the row tells of a better one.
func whyDenied(r *reports.AuditedRequest) reason {
	if r.Code == access.InsufficientScope && r.RequiredScope == "keyward.no_route" {
		return reason{"No such route", "The API has no route with this method and path that a key can use.",
			"Check them against the API's documentation."}
	}
	return reasonOf(r.Code)
}
