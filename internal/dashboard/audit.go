package dashboard

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/dashboard/zone"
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

// trailTitle names the page as its tab does. In the portal, requests and changes have one each.
func (v *visit) trailTitle(name string) string {
	return either(v.confined(), capitalized(name), "Audit trail")
}

func (v *visit) aboutTrail(name string) string {
	switch {
	case v.org == nil:
		return "Requests with unknown keys, and changes to the instance."
	case name == "changes":
		return "Every change, and who made it."
	}
	return "Every request made with " + either(v.may(access.AuditRead), "a key", "your keys") +
		". Open a denied request to see why."
}

// isFiltered is whether a form of filters has anything in it.
func isFiltered(f *form) bool {
	for name := range f.Values {
		if name != "cursor" && f.Get(name) != "" {
			return true
		}
	}
	return false
}

func openAudit(v *visit) error { return v.redirect(v.auditPage() + "/requests") }

func (v *visit) auditFilter(page paging.Page) reports.AuditFilter {
	return reports.AuditFilter{
		KeyID: strings.TrimSpace(v.query("key_id")), RequestID: strings.TrimSpace(v.query("request_id")),
		From: zone.StartOf(v.ctx, v.query("from")), To: zone.EndOf(v.ctx, v.query("to")),
		Unattributed: v.org == nil, Page: page,
	}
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
	// A date stands for its whole day, and the controls take a time of day too.
	for name, clock := range map[string]string{"from": "T00:00", "to": "T23:59"} {
		if len(f.Get(name)) == len(time.DateOnly) {
			f.Set(name, f.Get(name)+clock)
		}
	}
	rows, err := fetch(v.paging())
	if problem.Is(err, problem.Invalid) {
		f.mistake, rows = door.Answer(v.Log, err), new(paging.List[*T])
	} else if err != nil {
		return err
	}
	content := trailPage(v, f, name, len(rows.Items), table(v, rows.Items, true), rows.NextCursor)
	return v.page(v.trailTitle(name), content)
}

// changeWords are for the changes that their own names do not put well.
var changeWords = map[string]string{
	"api_key.purge": "API key deleted", "api_key.read_value": "API key's value shown",
	"api_key.deliver": "API key sent by link", "api_key.issue_token": "Token issued for an API key",
	"api_key.narrow": "API key's unused scopes removed", "api_key.leak": "API key reported as leaked",
	"api_key.end_grace": "API key's old value stopped", "api_key.sweep": "Expired minted keys deleted",
	"user.create": "Member added", "user.delete": "Member removed", "user.end_sessions": "Member signed out",
	"user.mint_sign_in_link": "Member given a sign-in link", "session.create": "Signed in", "session.delete": "Signed out",
}

// describeAction turns api_key.revoke into "API key revoked".
func describeAction(action string) string {
	object, verb, _ := strings.Cut(action, ".")
	object = inWords(either(object == "user", "member", object))
	switch words, found := changeWords[action]; {
	case found:
		return words
	case strings.Contains(verb, "_"):
		return object + ": " + strings.ReplaceAll(verb, "_", " ")
	}
	return object + " " + strings.TrimSuffix(verb, "e") + "ed"
}

// difference is one field of an object, before and after a change.
type difference struct{ field, before, after string }

func differences(c *reports.AuditedChange) (list []difference) {
	before, after := flatten(c.Before), flatten(c.After)
	all := maps.Clone(before)
	maps.Copy(all, after)
	for _, field := range slices.Sorted(maps.Keys(all)) {
		if before[field] != after[field] && field != "updated_at" && field != "updated_by" {
			list = append(list, difference{field, before[field], after[field]})
		}
	}
	return list
}

// flatten writes the values of a JSON object, and of the objects directly in it, by their paths. It leaves out null.
// Whatever lies deeper is a user's, and stays JSON: its paths could repeat a long name many times.
func flatten(object json.RawMessage) map[string]string {
	flat := map[string]string{}
	put := func(path string, value json.RawMessage) {
		text := string(value)
		if text != "null" {
			_ = json.Unmarshal(value, &text) // what is no string stays as it is
			flat[path] = text
		}
	}
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(object, &fields) // a change may have no side before or after
	for name, value := range fields {
		var inner map[string]json.RawMessage
		if json.Unmarshal(value, &inner) != nil {
			put(name, value)
		}
		for innerName, value := range inner {
			put(name+"."+innerName, value)
		}
	}
	return flat
}

// objectName is what a changed object was called, even if it is gone now.
func (v *visit) objectName(c *reports.AuditedChange) string {
	before, after := flatten(c.Before), flatten(c.After)
	return cmp.Or(after["name"], before["name"], after["email"], before["email"], v.nameOf(string(c.ObjectID)))
}
