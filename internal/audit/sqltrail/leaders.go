package sqltrail

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// Ranking every key by its usage would read every key's every hour. So each roll-up notes its few leaders, and a
// ranking counts the usage of only those who led most.
const (
	leadersPerRollUp = 10
	// mostSeeks is about how many hours of usage a ranking looks up, for all of its candidates together.
	mostSeeks = 4000

	millisInDay = 24 * hourMillis
)

// race is one day of an organization's keys or, with no orgID, of the organizations.
type race struct {
	day   access.Time
	orgID string
}

type leader struct {
	race
	id    string
	count int64
}

func (a leader) compare(b leader) int {
	return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.id, b.id))
}

// leadersOf picks the busiest of each race. It ranks each hour by itself, since usage comes in that order, with a
// subject's entries together, and needs no memory for those who trail.
func leadersOf(usage []entry) []leader {
	totals := map[leader]int64{}
	ahead := map[string][]leader{}
	var l leader
	for i, e := range usage {
		l.count += e.count
		endsHour := i == len(usage)-1 || usage[i+1].hour != e.hour
		if !endsHour && usage[i+1].of == e.of {
			continue
		}
		l.race, l.id = race{e.hour - e.hour%millisInDay, e.of.orgID}, e.of.keyID
		if l.id == "" {
			l.orgID, l.id = "", e.of.orgID
		}
		few := ahead[l.orgID]
		if place, _ := slices.BinarySearchFunc(few, l, leader.compare); place < leadersPerRollUp && l.count > 0 {
			ahead[l.orgID] = slices.Insert(few[:min(len(few), leadersPerRollUp-1)], place, l)
		}
		l = leader{}
		if endsHour {
			for _, won := range slices.Concat(slices.Collect(maps.Values(ahead))...) {
				totals[leader{race: won.race, id: won.id}] += won.count
			}
			clear(ahead)
		}
	}
	return slices.SortedFunc(slices.Values(withCounts(totals)), func(a, b leader) int {
		return cmp.Or(cmp.Compare(a.day, b.day), cmp.Compare(a.orgID, b.orgID), cmp.Compare(a.id, b.id))
	})
}

func withCounts(totals map[leader]int64) (leaders []leader) {
	for l, count := range totals {
		l.count = count
		leaders = append(leaders, l)
	}
	return leaders
}

func (t *Tables) savingLeaders(ctx context.Context, usage []entry, countedTo audit.EventID) []step {
	return inserting(ctx, t, "leaders (day, organization_id, id, count, counted_to)",
		"(day, organization_id, id) DO UPDATE SET count = leaders.count + excluded.count"+onlyOnce("leaders", countedTo),
		leadersOf(usage), func(l *leader, values []any) []any {
			return append(values, int64(l.day), l.orgID, l.id, l.count, int64(countedTo))
		})
}

// Busiest implements audit.Backend.
func (t *Tables) Busiest(ctx context.Context, r audit.Ranking) (volumes []audit.Volume, err error) {
	if err := t.catchUp(ctx); err != nil {
		return nil, err
	}
	if r.Among == nil {
		if r.Among, err = t.candidates(ctx, r); err != nil {
			return nil, err
		}
	}
	volumes = []audit.Volume{}
	if len(r.Among) == 0 {
		return volumes, nil
	}
	column, f := "organization_id", sqldb.In("organization_id", r.Among).And("key_id = ''")
	if r.OrgID != "" {
		if err := t.mergeKeys(ctx, r.OrgID, r.Among); err != nil {
			return nil, err
		}
		column, f = "key_id", sqldb.In("key_id", r.Among).And("organization_id = ?", r.OrgID)
	}
	f.And("hour IN (SELECT hour FROM hours)")
	query := withHours(f, r.From, r.To) + f.Bind(`SELECT `+column+`, CAST(SUM(count) AS BIGINT),
		CAST(SUM(CASE WHEN code = ? THEN count ELSE 0 END) AS BIGINT)
		FROM usage`+f.String()+` GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ?`, string(access.Valid), r.Limit)
	err = t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var v audit.Volume
		var all int64
		err := rows.Scan(&v.ID, &all, &v.Allowed)
		v.Refused = all - v.Allowed
		volumes = append(volumes, v)
		return err
	})
	return volumes, err
}

// candidates are those who led most on the days of a ranking.
func (t *Tables) candidates(ctx context.Context, r audit.Ranking) (ids []string, err error) {
	totals := map[leader]int64{}
	for day := r.From - r.From%millisInDay; day <= r.To; day += millisInDay {
		err := t.conn.Each(ctx, `SELECT id, count FROM leaders WHERE day = $1 AND organization_id = $2
			ORDER BY count DESC LIMIT $3`, []any{day, r.OrgID, 4 * r.Limit}, func(rows *sql.Rows) error {
			var l leader
			err := rows.Scan(&l.id, &l.count)
			totals[leader{id: l.id}] += l.count
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	most := max(2*r.Limit, mostSeeks/int(max(r.To-r.From, 0)/hourMillis+1))
	leaders := slices.SortedFunc(slices.Values(withCounts(totals)), leader.compare)
	for _, l := range leaders[:min(most, len(leaders))] {
		ids = append(ids, l.id)
	}
	return ids, nil
}
