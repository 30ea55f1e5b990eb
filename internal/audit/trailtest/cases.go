package trailtest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
)

// rows numbers some requests as one node would.
func rows(node int, requests ...audit.Row) []audit.Row {
	var last audit.EventID
	for i := range requests {
		last = last.Next(requests[i].At, node)
		requests[i].ID, requests[i].Count = last, max(requests[i].Count, 1)
	}
	return requests
}

func request(endpoint string, at access.Time, keyID string, code access.Code) audit.Row {
	return audit.Row{Endpoint: endpoint, At: at, OrgID: "org_1", KeyID: keyID, Code: code}
}

func (f *fixture) append(requests []audit.Row, outcomes ...audit.Outcome) {
	f.t.Helper()
	f.ok(f.Append(f.t.Context(), requests, outcomes))
}

func (f *fixture) requests(filter audit.Filter, limit int) (found []*audit.Row) {
	for page := (paging.Window{Limit: limit}); ; {
		listed := must(f.Requests(f.t.Context(), filter, page))(f.t)
		found = append(found, listed.Items...)
		page.Before = listed.Next
		if listed.Next == 0 {
			return found
		}
	}
}

func (f *fixture) endpoints(filter audit.Filter) (text string) {
	for _, r := range f.requests(filter, 2) {
		text += r.Endpoint
	}
	return text
}

func (f *fixture) used(keyID string) (total int64) {
	for _, u := range must(f.Usage(f.t.Context(), audit.UsageQuery{OrgID: "org_1", KeyID: keyID, From: now.AddDays(-1), To: now.AddDays(999), Hours: 24}))(f.t) {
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
		audit.Row{Endpoint: "e", At: now.AddDays(1), Code: access.NotFound},
		audit.Row{
			Endpoint: "f", At: now.AddDays(2), OrgID: "org_1", KeyID: "key_2", Code: access.Valid, RequestID: "theirs",
		},
	)
	f.append(all)
	filtersFind(f, all)
	f.ok(f.upkeep())
	filtersFind(f, all)
}

func filtersFind(f *fixture, all []audit.Row) {
	const org = "org_1"
	for filter, want := range map[*audit.Filter]string{
		{OrgID: org}:                       "fdcba",
		{}:                                 "e",
		{OrgID: "org_2", KeyID: "key_1"}:   "",
		{OrgID: org, KeyID: "key_1"}:       "dca",
		{OrgID: org, Decision: audit.Deny}: "dcb",
		{OrgID: org, KeyID: "key_2", Decision: audit.Allow}:     "f",
		{OrgID: org, From: now + 1, To: now.AddDays(1)}:         "dc",
		{OrgID: org, To: 253402300799999}:                       "fdcba",
		{OrgID: org, RequestID: "theirs"}:                       "f",
		{OrgID: org, RequestID: "theirs", Decision: audit.Deny}: "",
		{OrgID: org, RequestID: all[1].ID.RequestID()}:          "b",
	} {
		f.equal(fmt.Sprintf("%+v", *filter), f.endpoints(*filter), want)
	}
	f.equal("last use", must(f.LastUsed(f.t.Context(), org, []string{"key_1", "key_2", "key_3"}))(f.t),
		map[string]access.Time{"key_1": now + 1, "key_2": now.AddDays(2)})
}

func appendingAgainChangesNothing(f *fixture) {
	batch := rows(0, request("a", now, "key_1", access.Valid), request("b", now, "key_1", access.Revoked))
	f.append(nil, audit.Outcome{ID: batch[0].ID, Status: 404}, audit.Outcome{ID: batch[0].ID, Status: 410})
	for _, count := range []int64{1, 1, 9, 4} {
		batch[1].Count = count
		f.append(batch, audit.Outcome{ID: batch[0].ID, Status: 500})
		f.used("")
	}
	found := f.requests(audit.Filter{OrgID: "org_1"}, 10)
	f.equal("rows, count, statuses and usage",
		[]any{len(found), found[0].Count, found[0].Status, found[1].Status, f.used("key_1")},
		[]any{2, int64(9), 401, 404, int64(10)})
}

func clockSetBack(f *fixture) {
	earlier := now.Add(-time.Hour)
	f.append(rows(0, request("a", now, "key_1", access.Valid), request("b", earlier, "key_1", access.Valid)))
	f.equal("the earlier hour", f.endpoints(audit.Filter{OrgID: "org_1", From: earlier, To: earlier}), "b")
}

func retirementKeepsUsage(f *fixture) {
	later := now.AddDays(100)
	f.append(rows(0,
		request("a", now, "key_1", access.Valid),
		request("b", now+5, "key_1", access.Revoked),
		request("c", later.AddDays(-89), "key_2", access.Valid)))
	f.ok(f.Retire(f.t.Context(), audit.Retention{}, later))
	f.equal("with no limit", f.endpoints(audit.Filter{OrgID: "org_1"}), "cba")
	f.ok(f.Retire(f.t.Context(), audit.Retention{Age: 90 * 24 * time.Hour}, later))
	f.equal("after 90 days", f.endpoints(audit.Filter{OrgID: "org_1"}), "c")
	f.equal("the usage", f.used("key_1"), int64(2))
	f.equal("last use", must(f.LastUsed(f.t.Context(), "org_1", []string{"key_1"}))(f.t)["key_1"], now)
}

func retirementBySize(f *fixture) {
	const days, perDay = 3, 2100
	random := rand.New(rand.NewPCG(1, 2))
	for day := range days {
		batch := make([]audit.Row, perDay)
		for i := range batch {
			batch[i] = request(incompressible(random, 600), now.AddDays(day), "key_1", access.Valid)
		}
		f.append(rows(0, batch...))
	}
	f.ok(f.Retire(f.t.Context(), audit.Retention{Bytes: 2_500_000}, now.AddDays(days-1)))
	left := f.requests(audit.Filter{OrgID: "org_1"}, 1000)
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
				batch := rows(node,
					request("a", now+i, "key_1", access.Valid),
					request("b", now+i, "key_2", access.Valid))
				if err := errors.Join(f.Append(f.t.Context(), batch, nil), f.upkeep()); err != nil {
					f.t.Error(err)
				}
			}
		})
	}
	all.Wait()
	f.equal("the usage", []int64{f.used("key_1"), f.used("")}, []int64{nodes * batches, 2 * nodes * batches})
}

func rowComesBackWhole(f *fixture) {
	row := rows(0, audit.Row{
		At: now, KeyID: "key_1", OrgID: "org_1", OwnerID: "usr_1", CreatedBy: "user:usr_2", IP: "2001:db8::1",
		UserAgent: `'); DROP TABLE requests; -- $1 ? \ é`, Method: "GET", Endpoint: "/a?b", RequestID: "007",
		Scope: "a:read b:read", Resource: "p/1", Code: access.Valid,
	})[0]
	f.append([]audit.Row{row}, audit.Outcome{ID: row.ID, Status: 418})
	row.Status = 418
	f.equal("the row", f.requests(audit.Filter{OrgID: "org_1"}, 1), []*audit.Row{&row})
	f.equal("the last id", must(f.LastID(f.t.Context()))(f.t), row.ID)
}

func usesAreUpToDate(f *fixture) {
	ctx := f.t.Context()
	use := func(at access.Time, keyID string, code access.Code, scope string, via audit.Via) {
		f.append(rows(0, audit.Row{At: at, OrgID: "org_1", KeyID: keyID, Code: code, Scope: scope, Via: via}))
	}
	use(now, "key_1", access.Valid, "a:read", audit.ViaHeader)
	use(now+1, "key_1", access.Valid, "a:read", audit.ViaHeader)
	use(now+2, "key_1", access.InsufficientScope, "b:read", audit.ViaURL)
	use(now+3, "key_1", access.Revoked, "c:read", audit.ViaExchange)
	uses := must(f.KeyUses(ctx, "org_1", "key_1"))(f.t)
	slices.SortFunc(uses, func(a, b audit.KeyUse) int { return int(a.At - b.At) })
	f.equal("the uses", uses, []audit.KeyUse{{Scope: "a:read", At: now + 1}, {Via: audit.ViaURL, At: now + 2}})

	use(now+4, "key_2", access.Valid, "", audit.ViaHeader)
	f.equal("used since", must(f.UsedSince(ctx, "org_1", now+3, false))(f.t), map[string]bool{"key_2": true})
	f.equal("used in a URL", must(f.UsedSince(ctx, "org_1", now, true))(f.t), map[string]bool{"key_1": true})
	f.equal("used elsewhere", len(must(f.UsedSince(ctx, "org_2", now, false))(f.t)), 0)

	const hour = 60 * 60 * 1000
	use(now+hour, "key_2", access.Valid, "", audit.ViaHeader)
	start := now - now%hour
	f.equal("the usage", must(f.Usage(ctx, audit.UsageQuery{OrgID: "org_1", KeyID: "", From: start, To: start + 2*hour - 1, Hours: 1}))(f.t), []audit.Usage{
		{Time: start + hour, Code: access.Valid, Count: 1},
		{Time: start, Code: access.InsufficientScope, Count: 1},
		{Time: start, Code: access.Revoked, Count: 1},
		{Time: start, Code: access.Valid, Count: 3},
	})
	f.equal("no usage", must(f.Usage(ctx, audit.UsageQuery{OrgID: "org_2", KeyID: "", From: start, To: start + hour - 1, Hours: 1}))(f.t), []audit.Usage{})
}
