package store_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/store"
)

// rows numbers some requests as one node would.
func rows(node int, requests ...store.Request) []store.Request {
	var last store.EventID
	for i := range requests {
		last = last.Next(requests[i].At, node)
		requests[i].ID, requests[i].Count = last, max(requests[i].Count, 1)
	}
	return requests
}

func request(endpoint string, at access.Time, keyID string, code access.Code) store.Request {
	return store.Request{Endpoint: endpoint, At: at, OrgID: "org_1", KeyID: keyID, Code: code}
}

func (f *fixture) append(requests []store.Request, outcomes ...store.Outcome) {
	f.t.Helper()
	f.ok(f.Trail.Append(f.t.Context(), requests, outcomes))
}

func (f *fixture) requests(filter store.AuditFilter, limit int) (found []*store.Request) {
	for page := (paging.Window{Limit: limit}); ; {
		listed := must(f.Trail.Requests(f.t.Context(), filter, page))(f.t)
		found = append(found, listed.Items...)
		if page.Before = listed.Next; listed.Next == 0 {
			return found
		}
	}
}

func (f *fixture) endpoints(filter store.AuditFilter) (text string) {
	for _, r := range f.requests(filter, 2) {
		text += r.Endpoint
	}
	return text
}

func (f *fixture) used(keyID string) (total int64) {
	f.ok(f.Trail.RollUp(f.t.Context()))
	for _, u := range must(f.Trail.Usage(f.t.Context(), "org_1", keyID, now.AddDays(-1), now.AddDays(999), 24))(f.t) {
		total += u.Count
	}
	return total
}

func requestsAreFiltered(f *fixture) {
	all := rows(0,
		request("a", now, "key_1", access.Valid),
		request("b", now, "key_2", access.InsufficientScope),
		request("c", now+1, "key_1", access.RateLimited),
		request("d", now.AddDays(1), "key_1", access.Revoked),
		store.Request{Endpoint: "e", At: now.AddDays(1), Code: access.NotFound},
		store.Request{Endpoint: "f", At: now.AddDays(2), OrgID: "org_1", KeyID: "key_2", Code: access.Valid, RequestID: "theirs"},
	)
	f.append(all)
	filtersFind(f, all)
	f.ok(f.Trail.RollUp(f.t.Context()))
	filtersFind(f, all)
}

func filtersFind(f *fixture, all []store.Request) {
	const org = "org_1"
	for filter, want := range map[store.AuditFilter]string{
		{OrgID: org}:                       "fdcba",
		{}:                                 "e",
		{OrgID: "org_2", KeyID: "key_1"}:   "",
		{OrgID: org, KeyID: "key_1"}:       "dca",
		{OrgID: org, Decision: store.Deny}: "dcb",
		{OrgID: org, KeyID: "key_2", Decision: store.Allow}:     "f",
		{OrgID: org, From: now + 1, To: now.AddDays(1)}:         "dc",
		{OrgID: org, To: 253402300799999}:                       "fdcba",
		{OrgID: org, RequestID: "theirs"}:                       "f",
		{OrgID: org, RequestID: "theirs", Decision: store.Deny}: "",
		{OrgID: org, RequestID: all[1].ID.RequestID()}:          "b",
	} {
		f.equal(fmt.Sprintf("%+v", filter), f.endpoints(filter), want)
	}
	f.equal("last use", must(f.Trail.LastUsed(f.t.Context(), org, []string{"key_1", "key_2", "key_3"}))(f.t),
		map[string]access.Time{"key_1": now + 1, "key_2": now.AddDays(2)})
}

func appendingAgainChangesNothing(f *fixture) {
	batch := rows(0, request("a", now, "key_1", access.Valid), request("b", now, "key_1", access.Revoked))
	f.append(nil, store.Outcome{ID: batch[0].ID, Status: 404}, store.Outcome{ID: batch[0].ID, Status: 410})
	for _, count := range []int64{1, 1, 9, 4} {
		batch[1].Count = count
		f.append(batch, store.Outcome{ID: batch[0].ID, Status: 500})
		f.used("")
	}
	found := f.requests(store.AuditFilter{OrgID: "org_1"}, 10)
	f.equal("rows, count, statuses and usage", []any{len(found), found[0].Count, found[0].Status, found[1].Status, f.used("key_1")},
		[]any{2, int64(9), 401, 404, int64(10)})
}

func clockSetBack(f *fixture) {
	earlier := now.Add(-time.Hour)
	f.append(rows(0, request("a", now, "key_1", access.Valid), request("b", earlier, "key_1", access.Valid)))
	f.equal("the earlier hour", f.endpoints(store.AuditFilter{OrgID: "org_1", From: earlier, To: earlier}), "b")
}

func retirementKeepsUsage(f *fixture) {
	later := now.AddDays(100)
	f.append(rows(0, request("a", now, "key_1", access.Valid), request("b", now+5, "key_1", access.Revoked), request("c", later.AddDays(-89), "key_2", access.Valid)))
	f.ok(f.Trail.Retire(f.t.Context(), store.Retention{}, later))
	f.equal("with no limit", f.endpoints(store.AuditFilter{OrgID: "org_1"}), "cba")
	f.ok(f.Trail.Retire(f.t.Context(), store.Retention{Age: 90 * 24 * time.Hour}, later))
	f.equal("after 90 days", f.endpoints(store.AuditFilter{OrgID: "org_1"}), "c")
	f.equal("the usage", f.used("key_1"), int64(2))
	f.equal("last use", must(f.Trail.LastUsed(f.t.Context(), "org_1", []string{"key_1"}))(f.t)["key_1"], now)
}

func retirementBySize(f *fixture) {
	const days, perDay = 3, 2100
	for day := range days {
		batch := make([]store.Request, perDay)
		for i := range batch {
			batch[i] = request(strings.Repeat("x", 600), now.AddDays(day), "key_1", access.Valid)
		}
		f.append(rows(0, batch...))
	}
	f.ok(f.Trail.Retire(f.t.Context(), store.Retention{Bytes: 2_500_000}, now.AddDays(days-1)))
	left := f.requests(store.AuditFilter{OrgID: "org_1"}, 1000)
	if len(left) < perDay || len(left) > 2*perDay || left[0].At != now.AddDays(days-1) {
		f.t.Errorf("%d rows are left", len(left))
	}
	f.equal("the usage", f.used("key_1"), int64(days*perDay))
}

func lateRowsAreCountedOnce(f *fixture) {
	const nodes, batches = 4, 10
	var all sync.WaitGroup
	for node := range nodes {
		all.Go(func() {
			for i := range access.Time(batches) {
				batch := rows(node, request("a", now+i, "key_1", access.Valid), request("b", now+i, "key_2", access.Valid))
				if err := errors.Join(f.Trail.Append(f.t.Context(), batch, nil), f.Trail.RollUp(f.t.Context())); err != nil {
					f.t.Error(err)
				}
			}
		})
	}
	all.Wait()
	f.equal("the usage", []int64{f.used("key_1"), f.used("")}, []int64{nodes * batches, 2 * nodes * batches})
}
