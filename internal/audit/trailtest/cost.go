package trailtest

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// costing is an allowed request of a key, whose owner is named after the key's last letter.
func costing(cost int64, at access.Time, keyID string) audit.Row {
	r := request("", at, keyID, access.Valid)
	r.OwnerID, r.Cost, r.Costed, r.Counted = "usr_"+keyID[len(keyID)-1:], cost, true, "monthly"
	return r
}

func (f *fixture) settle(costs ...audit.FinalCost) map[audit.EventID]audit.Charge {
	f.t.Helper()
	return must(f.Settle(f.t.Context(), costs))(f.t)
}

// bill is usage from the start of the present day, as "span group code count cost" for each line.
func (f *fixture) bill(q audit.UsageQuery) (lines []string) {
	f.t.Helper()
	q.From, q.To = now-now%(24*anHour), now.AddDays(30)
	for _, u := range must(f.Usage(f.t.Context(), q))(f.t) {
		cost := "null"
		if u.Cost != nil {
			cost = fmt.Sprint(*u.Cost)
		}
		span := access.Time(q.Hours) * anHour
		line := fmt.Sprintln(int64(u.Time/span-now/span), u.OrgID, u.KeyID, u.OwnerID, u.Code, u.Count, cost)
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return lines
}

var hourly = audit.UsageQuery{OrgID: "org_1", Hours: 1}

func firstCostStands(f *fixture) {
	all := rows(0, costing(5, now, "key_a"), costing(5, now, "key_a"), costing(5, now, "key_a"))
	f.append(all, audit.Outcome{ID: all[0].ID, Status: 201})
	f.settle(audit.FinalCost{ID: all[0].ID, Cost: 40}, audit.FinalCost{ID: all[0].ID, Cost: 41})
	f.settle(audit.FinalCost{ID: all[1].ID, Cost: 0})
	f.append(all, audit.Outcome{ID: all[1].ID, Status: 502}, audit.Outcome{ID: all[0].ID, Status: 500})
	charge := audit.Charge{At: now, OrgID: "org_1", Asked: 5, Counted: "monthly"}
	f.equal("the charges", f.settle(audit.FinalCost{ID: all[0].ID, Cost: 9}, audit.FinalCost{ID: all[1].ID, Cost: 9}),
		map[audit.EventID]audit.Charge{all[0].ID: charge, all[1].ID: charge})
	var got []string
	for _, r := range f.requests(audit.Filter{OrgID: "org_1"}, 2) {
		got = append(got, fmt.Sprint(r.Status, r.Cost, r.Costed))
	}
	f.equal("statuses and costs", got, []string{"200 5 true", "502 0 true", "201 40 true"})
	f.equal("the usage", f.bill(hourly), []string{"0 VALID 3 45"})
}

func costWaitsForItsRow(f *fixture) {
	f.append(rows(0, costing(1, now+1, "key_a")))
	f.ok(f.upkeep())
	slow := rows(1, costing(2, now, "key_a"))
	cost := audit.FinalCost{ID: slow[0].ID, Cost: 70}
	f.equal("charges before the row", len(f.settle(cost)), 0)
	f.equal("usage before the row", f.bill(hourly), []string{"0 VALID 1 1"})
	f.append(slow)
	f.equal("what it asked for", f.settle(cost)[cost.ID].Asked, int64(2))
	f.equal("the usage", f.bill(hourly), []string{"0 VALID 2 71"})
}

func lateCostCorrectsItsHourOnce(f *fixture) {
	f.Shrink()
	all := rows(0, costing(10, now, "key_a"), costing(10, now, "key_b"), costing(10, now+anHour, "key_a"))
	f.append(all)
	f.ok(f.upkeep())
	var nodes sync.WaitGroup
	for range 3 {
		nodes.Go(func() {
			if _, err := f.Settle(f.t.Context(), []audit.FinalCost{{ID: all[0].ID, Cost: 3}}); err != nil {
				f.t.Error(err)
			}
		})
	}
	nodes.Wait()
	f.append(all)
	f.Interrupt()
	for range 2 {
		f.equal("the organization", f.bill(hourly), []string{"1 VALID 1 10", "0 VALID 2 13"})
		f.equal("the key", f.bill(audit.UsageQuery{OrgID: "org_1", KeyID: "key_a", Hours: 1}),
			[]string{"1 VALID 1 10", "0 VALID 1 3"})
		f.ok(f.upkeep())
	}
}

func someRequestsHaveNoCost(f *fixture) {
	refused := costing(0, now, "key_a")
	refused.Code, refused.Counted = access.QuotaExceeded, ""
	all := rows(0, refused, request("of format 1", now, "key_a", access.Valid),
		costing(4, now, "key_a"), costing(4, now+anHour, "key_a"))
	f.append(all)
	none := audit.Charge{At: now, OrgID: "org_1"}
	f.equal("the charges", f.settle(audit.FinalCost{ID: all[0].ID, Cost: 9}, audit.FinalCost{ID: all[1].ID, Cost: 9}),
		map[audit.EventID]audit.Charge{all[0].ID: none, all[1].ID: none})
	found := f.requests(audit.Filter{OrgID: "org_1", To: now}, 9)
	f.equal("the rows", fmt.Sprint(found[1].Cost, found[1].Costed, found[2].Cost), "0 false 0")
	f.equal("by the hour", f.bill(hourly), []string{"1 VALID 1 4", "0 QUOTA_EXCEEDED 1 0", "0 VALID 2 null"})
	f.equal("by the day", f.bill(audit.UsageQuery{OrgID: "org_1", Hours: 24}),
		[]string{"0 QUOTA_EXCEEDED 1 0", "0 VALID 3 null"})
}

func usageIsGrouped(f *fixture) {
	ownerless, foreign := costing(16, now, "key_3"), costing(32, now, "key_4c")
	ownerless.OwnerID, foreign.OrgID = "", "org_2"
	all := rows(0, costing(1, now, "key_1a"), costing(2, now+anHour, "key_1a"), costing(4, now, "key_2a"),
		costing(0, now, "key_2b"), ownerless, foreign, request("of format 1", now, "key_old", access.Valid),
		audit.Row{At: now, Code: access.NotFound, Costed: true})
	f.append(all)
	f.settle(audit.FinalCost{ID: all[3].ID, Cost: 8})
	check := func(when string) {
		for q, want := range map[*audit.UsageQuery][]string{
			{OrgID: "org_1", By: audit.ByKey}: {
				"0 org_1 key_1a usr_a VALID 2 3", "0 org_1 key_2a usr_a VALID 1 4", "0 org_1 key_2b usr_b VALID 1 8",
				"0 org_1 key_3 VALID 1 16", "0 org_1 key_old VALID 1 null",
			},
			{OrgID: "org_1", By: audit.ByOwner}: {
				"0 org_1 VALID 1 16", "0 org_1 usr_a VALID 3 7", "0 org_1 usr_b VALID 1 8", "0 org_1 key_old VALID 1 null",
			},
			{OrgID: "org_1", By: audit.ByOwner, KeyID: "key_2a"}: {"0 org_1 usr_a VALID 1 4"},
			{OrgID: "org_1", By: audit.ByKey, Limit: 1}:          {"0 org_1 key_1a usr_a VALID 2 3"},
			{OrgID: "org_1", KeyID: "key_4c"}:                    nil,
			{By: audit.ByOrganization}:                           {"0 org_1 VALID 6 null", "0 org_2 VALID 1 32"},
		} {
			q.Hours = 24
			f.equal(fmt.Sprintf("%s, %+v", when, *q), f.bill(*q), want)
		}
	}
	check("at once")
	f.ok(f.Retire(f.t.Context(), audit.Retention{Age: time.Hour}, now.AddDays(5)))
	f.equal("the rows that are left", len(f.requests(audit.Filter{OrgID: "org_1"}, 9)), 0)
	f.equal("charges of retired rows", len(f.settle(audit.FinalCost{ID: all[0].ID, Cost: 99})), 0)
	check("once the rows are retired")
}

func lateRowAddsToRetiredHour(f *fixture) {
	retire := func() { f.ok(f.Retire(f.t.Context(), audit.Retention{Age: time.Hour}, now.AddDays(5))) }
	f.append(rows(0, costing(1, now, "key_a"), costing(2, now, "key_a")))
	retire()
	f.append(rows(1, costing(4, now, "key_a")))
	for range 2 {
		f.equal("the usage", f.bill(hourly), []string{"0 VALID 3 7"})
		retire()
	}
}

func sumsNeverWrap(f *fixture) {
	var all []audit.Row
	for hour := range access.Time(5) {
		all = append(all, slices.Repeat([]audit.Row{costing(audit.MostCost/2, now+hour*anHour, "key_a")}, 17)...)
	}
	all = rows(0, append(all, costing(1<<53+1, now, "key_b"), costing(2, now+anHour, "key_b"))...)
	for part := range slices.Chunk(all, 12) {
		f.append(part)
		f.ok(f.upkeep())
	}
	whole := audit.UsageQuery{OrgID: "org_1", Hours: 1 << 20}
	f.equal("the organization", f.bill(whole), []string{fmt.Sprint("0 VALID 87 ", audit.MostCost)})
	whole.KeyID = "key_b"
	f.equal("a sum that a float would round", f.bill(whole), []string{fmt.Sprint("0 VALID 2 ", int64(1<<53+3))})
}
