package sqltrail

import (
	"context"
	"database/sql"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// savingTraffic adds up the organizations' usage and the requests that named no key.
func (t *Tables) savingTraffic(ctx context.Context, usage []entry, keyless []kind, countedTo audit.EventID) []step {
	sums := map[kind]int64{}
	add := func(k kind) { sums[kind{hour: k.hour, code: k.code}] += k.count }
	for _, e := range usage {
		if e.of.keyID == "" {
			add(e.kind)
		}
	}
	for _, k := range keyless {
		add(k)
	}
	return inserting(ctx, t, "traffic (hour, code, count, counted_to)",
		"(hour, code) DO UPDATE SET count = traffic.count + excluded.count"+onlyOnce("traffic", countedTo),
		slices.Collect(maps.Keys(sums)), func(k *kind, values []any) []any {
			return append(values, int64(k.hour), string(k.code), sums[*k], int64(countedTo))
		})
}

// Traffic implements audit.Backend. An hour that format 1 rolled up is added up from the organizations' usage.
func (t *Tables) Traffic(ctx context.Context, from, to access.Time) ([]audit.Usage, error) {
	if err := t.catchUp(ctx); err != nil {
		return nil, err
	}
	f := new(sqldb.Clause)
	query := withHours(f, from, to) + `SELECT hour, code, count FROM traffic WHERE hour IN (SELECT hour FROM hours)
		UNION ALL SELECT hour, code, CAST(SUM(count) AS BIGINT) FROM usage WHERE key_id = '' AND hour IN (
			SELECT hour FROM hours WHERE NOT EXISTS (SELECT 1 FROM traffic WHERE traffic.hour = hours.hour))
		GROUP BY 1, 2 ORDER BY 1 DESC, 2`
	counts := []audit.Usage{}
	err := t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var u audit.Usage
		err := rows.Scan(&u.Time, &u.Code, &u.Count)
		counts = append(counts, u)
		return err
	})
	return counts, err
}
