package trailtest

import (
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

func requestsAreSearched(f *fixture) {
	const org = "org_1"
	all := rows(0,
		request("/a", now, "key_1", access.Valid),
		request("/b_%", now, "key_2", access.Valid),
		request("/cA", now, "key_3", access.InsufficientScope),
		request("/d", now, "key_1", access.RateLimited),
		request("/e", now, "key_2", access.Revoked))
	all[0].IP, all[3].IP, all[4].IP = "203.0.113.7", "203.0.113.7", "203.0.113.70"
	f.append(all, audit.Outcome{ID: all[1].ID, Status: 404})
	for range 2 {
		for filter, want := range map[*audit.Filter]string{
			{OrgID: org, Code: access.Revoked}:                                        "/e",
			{OrgID: org, Code: access.Valid}:                                          "/b_%/a",
			{OrgID: org, Code: access.Valid, Decision: audit.Deny}:                    "",
			{OrgID: org, StatusFrom: 200, StatusTo: 200}:                              "/a",
			{OrgID: org, StatusFrom: 404, StatusTo: 404}:                              "/b_%",
			{OrgID: org, StatusFrom: 401, StatusTo: 401}:                              "/e",
			{OrgID: org, StatusFrom: 400, StatusTo: 499}:                              "/e/d/cA/b_%",
			{OrgID: org, StatusFrom: 500, StatusTo: 599}:                              "",
			{OrgID: org, IP: "203.0.113.7"}:                                           "/d/a",
			{OrgID: org, IP: "203.0.113.7", Decision: audit.Deny}:                     "/d",
			{OrgID: org, Endpoint: "a"}:                                               "/a",
			{OrgID: org, Endpoint: "%"}:                                               "/b_%",
			{OrgID: org, Endpoint: "_"}:                                               "/b_%",
			{OrgID: org, KeyIDs: []string{"key_1", "key_3"}}:                          "/d/cA/a",
			{OrgID: org, KeyIDs: []string{"key_1"}, KeyID: "key_2"}:                   "",
			{OrgID: org, KeyIDs: []string{}}:                                          "",
			{OrgID: org, KeyIDs: append(unusedKeys(), "key_2")}:                       "/e/b_%",
			{OrgID: "org_2", KeyIDs: []string{"key_1"}}:                               "",
			{OrgID: org, KeyIDs: []string{"key_1"}, RequestID: all[1].ID.RequestID()}: "",
		} {
			f.equal(fmt.Sprintf("%.200s", fmt.Sprintf("%+v", *filter)), f.endpoints(*filter), want)
		}
		f.ok(f.upkeep())
	}
}

// unusedKeys leaves room for one more in a filter.
func unusedKeys() (ids []string) {
	for i := range audit.MaxKeyIDs - 1 {
		ids = append(ids, fmt.Sprint("key_unused", i))
	}
	return ids
}

func rareRowsAreFound(f *fixture) {
	f.Shrink()
	batch := make([]audit.Row, 2500)
	var want string
	for i := range batch {
		code := []access.Code{access.Valid, access.Valid, access.Valid, access.ReadOnly}[i%4]
		batch[i] = request("/common", now+access.Time(i), "key_1", code)
		if i%333 == 0 {
			batch[i].Endpoint = fmt.Sprint("/rare", i)
			want = batch[i].Endpoint + want
		}
	}
	f.append(rows(0, batch...))
	f.used("")
	f.equal("the rare rows", f.endpoints(audit.Filter{OrgID: "org_1", Endpoint: "rare"}), want)
	f.equal("no rows", f.endpoints(audit.Filter{OrgID: "org_1", Endpoint: "none"}), "")
}

func usageOfSomeKeys(f *fixture) {
	f.append(rows(0,
		request("a", now, "key_1", access.Valid), request("b", now, "key_1", access.Valid),
		request("c", now, "key_2", access.Valid), request("d", now, "key_3", access.Valid)))
	counts := func(by audit.Grouping, keyIDs []string) (text string) {
		q := audit.UsageQuery{OrgID: "org_1", KeyIDs: keyIDs, By: by, From: now, To: now, Hours: 1}
		for _, u := range must(f.Usage(f.t.Context(), q))(f.t) {
			text += fmt.Sprintf("%s:%d ", u.KeyID, u.Count)
		}
		return text
	}
	f.equal("together", counts(audit.Together, []string{"key_1", "key_3"}), ":3 ")
	f.equal("by key", counts(audit.ByKey, []string{"key_1", "key_3"}), "key_1:2 key_3:1 ")
	f.equal("of no keys", counts(audit.Together, []string{}), "")
}
