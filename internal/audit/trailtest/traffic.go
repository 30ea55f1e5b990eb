package trailtest

import (
	"fmt"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

const anHour access.Time = 60 * 60 * 1000

func trafficCountsEveryRequest(f *fixture) {
	start := now - now%anHour
	batch := rows(0,
		audit.Row{At: start - 1, OrgID: "org_1", KeyID: "key_1", Code: access.Valid},
		audit.Row{At: start, OrgID: "org_1", KeyID: "key_1", Code: access.Valid},
		audit.Row{At: start, OrgID: "org_2", KeyID: "key_2", Code: access.Valid},
		audit.Row{At: start, Code: access.NotFound, Count: 7},
		audit.Row{At: start + anHour, OrgID: "org_2", KeyID: "key_2", Code: access.Revoked},
	)
	f.append(batch)
	if f.Interrupt != nil {
		f.Interrupt()
	}
	f.ok(f.upkeep())
	batch[3].Count = 9
	f.append(batch)
	f.equal("the traffic", must(f.Traffic(f.t.Context(), start, start+2*anHour-1))(f.t), []audit.Usage{
		{Time: start + anHour, Code: access.Revoked, Count: 1},
		{Time: start, Code: access.NotFound, Count: 9},
		{Time: start, Code: access.Valid, Count: 2},
	})
	f.equal("no traffic", must(f.Traffic(f.t.Context(), now.AddDays(1), now.AddDays(2)))(f.t), []audit.Usage{})
}

func busiestAreRanked(f *fixture) {
	var batch []audit.Row
	add := func(n int, at access.Time, orgID, keyID string, code access.Code) {
		for range n {
			batch = append(batch, audit.Row{At: at, OrgID: orgID, KeyID: keyID, Code: code})
		}
	}
	add(20, now.AddDays(-9), "org_1", "key_past", access.Valid)
	for day := -1; day <= 0; day++ {
		at := now.AddDays(day)
		for i := range 40 {
			add(1, at, "org_1", fmt.Sprintf("key_%02d", i), access.Valid)
		}
		add(3, at, "org_1", "key_most", access.Valid)
		add(2, at, "org_1", "key_most", access.RateLimited)
		add(4, at, "org_1", "key_next", access.Valid)
		add(6, at, "org_2", "key_other", access.Revoked)
		add(99, at, "", "", access.NotFound)
	}
	f.append(rows(0, batch...))
	busiest := func(r audit.Ranking) []audit.Volume {
		r.From, r.To = now.AddDays(-2), now
		return must(f.Busiest(f.t.Context(), r))(f.t)
	}
	f.equal("the keys", busiest(audit.Ranking{OrgID: "org_1", Limit: 2}), []audit.Volume{
		{ID: "key_most", Allowed: 6, Refused: 4}, {ID: "key_next", Allowed: 8},
	})
	f.equal("the organizations", busiest(audit.Ranking{Limit: 5}), []audit.Volume{
		{ID: "org_1", Allowed: 94, Refused: 4}, {ID: "org_2", Refused: 12},
	})
	among := []string{"key_39", "key_38", "key_other", "key_past"}
	f.equal("some keys", busiest(audit.Ranking{OrgID: "org_1", Among: among, Limit: 5}), []audit.Volume{
		{ID: "key_38", Allowed: 2}, {ID: "key_39", Allowed: 2},
	})
	f.equal("one organization", busiest(audit.Ranking{Among: []string{"org_2"}, Limit: 5}), []audit.Volume{
		{ID: "org_2", Refused: 12},
	})
	f.equal("none of them", busiest(audit.Ranking{OrgID: "org_1", Among: []string{}, Limit: 5}), []audit.Volume{})
	f.equal("no keys", busiest(audit.Ranking{OrgID: "org_3", Limit: 5}), []audit.Volume{})
}
