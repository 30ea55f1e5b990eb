package dashboard

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/export"
	"github.com/keyward/keyward/internal/manage/reports"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
)

const instanceAuditPage = "instance/audit"

// auditPage is where the trail is: an organization's, or outside one the rows that belong to none.
func (v *visit) auditPage() string {
	if v.org == nil {
		return instanceAuditPage
	}
	return v.at("audit")
}

func openAudit(v *visit) error { return v.redirect(v.auditPage() + "/requests") }

func (v *visit) auditFilter(page paging.Page) reports.AuditFilter {
	return reports.AuditFilter{
		KeyID: strings.TrimSpace(v.query("key_id")), RequestID: strings.TrimSpace(v.query("request_id")),
		From: startOfDay(v.ctx, v.query("from")), To: endOfDay(v.ctx, v.query("to")), Unattributed: v.org == nil, Page: page,
	}
}

func listRequests(v *visit) error {
	return listTrail(v, "requests", requestsTable, func(page paging.Page) (*paging.List[*reports.AuditedRequest], error) {
		return v.Manage.Reports.ListRequests(v.ctx, v.caller, reports.RequestFilter{
			Decision: v.query("decision"), AuditFilter: v.auditFilter(page),
		})
	})
}

func listChanges(v *visit) error {
	return listTrail(v, "changes", changesTable, func(page paging.Page) (*paging.List[*reports.AuditedChange], error) {
		return v.Manage.Reports.ListChanges(v.ctx, v.caller, v.auditFilter(page))
	})
}

func listTrail[T any](
	v *visit, name string, table func(*visit, []*T, bool) templ.Component,
	fetch func(paging.Page) (*paging.List[*T], error),
) error {
	if v.query("format") == export.CSV {
		return export.Stream(v.w, export.Spreadsheet, name, fetch)
	}
	f := &form{Values: v.r.URL.Query()}
	rows, err := fetch(v.paging())
	if problem.Is(err, problem.Invalid) {
		f.mistake, rows = door.Answer(v.Log, err), new(paging.List[*T])
	} else if err != nil {
		return err
	}
	return v.page("Audit trail", trailPage(v, f, name, len(rows.Items), table(v, rows.Items, true), rows.NextCursor))
}

// nameOf puts a name to an id, or to an actor such as user:usr_….
func (v *visit) nameOf(actor string) string {
	kind, id, found := strings.Cut(actor, ":")
	switch {
	case actor == "system":
		return v.product()
	case kind == "service_key":
		return either(v.brand().Name == "" || v.operator(), "A service key", v.product())
	case !found:
		id = actor
	}
	name := ""
	if v.org != nil {
		name = v.Manage.Keys.NameOf(v.caller, id)
	}
	if id == v.caller.UserID {
		name = cmp.Or(name, v.viewerName())
	}
	return cmp.Or(name, id)
}

var changeVerbs = map[string]string{
	"purge": "deleted", "read_value": "value shown", "deliver": "offered by link",
	"mint_sign_in_link": "given a sign-in link",
}

// describeAction turns api_key.revoke into "API key revoked".
func describeAction(action string) string {
	object, verb, _ := strings.Cut(action, ".")
	object = strings.NewReplacer("api_key", "API key", "user", "member", "_", " ").Replace(object)
	if past, found := changeVerbs[verb]; found {
		verb = past
	} else if strings.Contains(verb, "_") {
		return capitalized(object) + ": " + strings.ReplaceAll(verb, "_", " ")
	} else {
		verb = strings.TrimSuffix(verb, "e") + "ed"
	}
	return capitalized(object) + " " + verb
}

// difference is one field of an object, before and after a change.
type difference struct{ field, before, after string }

func differences(c *reports.AuditedChange) (list []difference) {
	before, after := flatten("", c.Before), flatten("", c.After)
	all := maps.Clone(before)
	maps.Copy(all, after)
	for _, field := range slices.Sorted(maps.Keys(all)) {
		if before[field] != after[field] && field != "updated_at" && field != "updated_by" {
			list = append(list, difference{field, before[field], after[field]})
		}
	}
	return list
}

// flatten writes a JSON object's values by their paths, and leaves out null.
func flatten(path string, value json.RawMessage) map[string]string {
	flat := map[string]string{}
	var object map[string]json.RawMessage
	var text string
	switch {
	case len(value) == 0, bytes.Equal(value, []byte("null")):
	case json.Unmarshal(value, &object) == nil:
		for name, inner := range object {
			maps.Copy(flat, flatten(strings.TrimPrefix(path+"."+name, "."), inner))
		}
	case json.Unmarshal(value, &text) == nil:
		flat[path] = text
	default:
		flat[path] = string(value)
	}
	return flat
}

// objectName is what a changed object was called, even if it is gone now.
func (v *visit) objectName(c *reports.AuditedChange) string {
	before, after := flatten("", c.Before), flatten("", c.After)
	return cmp.Or(after["name"], before["name"], after["email"], before["email"], v.nameOf(string(c.ObjectID)))
}
