package sqltrail

import (
	"cmp"
	"context"
	"database/sql"
	"math"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

const hourMillis = 60 * 60 * 1000

// groups are the columns that each grouping tells apart, as organization, key and owner. The hours that format 1
// counted name no owner, so by owner they are left by key.
var groups = map[audit.Grouping]string{
	audit.Together:       `'', '', ''`,
	audit.ByOrganization: `organization_id, '', ''`,
	audit.ByKey:          `organization_id, key_id, owner_id`,
	audit.ByOwner:        `organization_id, CASE WHEN costed = 0 THEN key_id ELSE '' END, owner_id`,
}

// Usage implements audit.Backend.
func (t *Tables) Usage(ctx context.Context, q audit.UsageQuery) ([]audit.Usage, error) {
	if q.KeyIDs != nil && len(q.KeyIDs) == 0 {
		return []audit.Usage{}, nil
	}
	f := sqldb.Where("hour IN (SELECT hour FROM hours)")
	sqldb.AndIf(f, "organization_id = ?", q.OrgID)
	var err error
	switch {
	case q.KeyIDs != nil:
		andKeyAmong(f, q.KeyIDs)
		err = t.catchUpWithKeys(ctx, q.OrgID, q.KeyIDs)
	case q.KeyID != "":
		f.And("key_id = ?", q.KeyID)
		err = t.catchUpWithKeys(ctx, q.OrgID, []string{q.KeyID})
	case q.By == audit.ByKey || q.By == audit.ByOwner:
		f.And("key_id > ''")
		err = t.catchUpWithKeys(ctx, q.OrgID, nil)
	default:
		f.And("key_id = ''")
		err = t.catchUp(ctx)
	}
	if err != nil {
		return nil, err
	}
	// The cost is added up in two halves, since many hours of the largest would overflow.
	const half = 1 << 31
	query := withHours(f, q.From, q.To) + f.Bind(`
		SELECT hour - hour % ?, `+groups[q.By]+`, code, CAST(SUM(count) AS BIGINT), SUM(costed) >= SUM(count),
			CAST(SUM(cost / ?) AS BIGINT), CAST(SUM(cost % ?) AS BIGINT)
		FROM usage`+f.String()+` GROUP BY 1, 2, 3, 4, 5 ORDER BY 1 DESC, 2, 3, 4, 5 LIMIT ?`,
		q.Hours*hourMillis, half, half, cmp.Or(q.Limit, math.MaxInt32))
	counts := []audit.Usage{}
	err = t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var u audit.Usage
		var costed bool
		var high, low int64
		err := rows.Scan(&u.Time, &u.OrgID, &u.KeyID, &u.OwnerID, &u.Code, &u.Count, &costed, &high, &low)
		if costed {
			u.Cost = new(min(min(high, audit.MostCost/half)*half+low, audit.MostCost))
		}
		counts = append(counts, u)
		return err
	})
	return counts, err
}

// withHours begins a query with the table hours. The hour leads the key of usage, so a query that names each one
// seeks to the rows that it wants, where one with a range would read everybody's.
func withHours(f *sqldb.Clause, from, to access.Time) string {
	return f.Bind(`WITH RECURSIVE hours (hour) AS (
		SELECT CAST(? AS BIGINT) UNION ALL SELECT hour + ? FROM hours WHERE hour + ? <= ?) `,
		from-from%hourMillis, hourMillis, hourMillis, to)
}
