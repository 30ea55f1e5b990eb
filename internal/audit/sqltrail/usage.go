package sqltrail

import (
	"context"
	"database/sql"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

const hourMillis = 60 * 60 * 1000

// Usage returns the counts of a key, or with no key those of its organization, in spans of some
// hours, newest first.
func (t *Tables) Usage(
	ctx context.Context, orgID, keyID string, from, to access.Time, hours int64,
) ([]audit.Usage, error) {
	if err := t.catchUp(ctx); err != nil {
		return nil, err
	}
	counts := []audit.Usage{}
	err := t.conn.Each(ctx, `WITH RECURSIVE hours (hour) AS (
			SELECT CAST($4 AS BIGINT) UNION ALL SELECT hour + $6 FROM hours WHERE hour + $6 <= $5)
		SELECT hour - hour % $1 AS start, code, CAST(SUM(count) AS BIGINT) FROM usage
		WHERE hour IN (SELECT hour FROM hours) AND organization_id = $2 AND key_id = $3
		GROUP BY start, code ORDER BY start DESC, code`,
		[]any{hours * hourMillis, orgID, keyID, from - from%hourMillis, to, hourMillis}, func(rows *sql.Rows) error {
			counts = append(counts, audit.Usage{})
			u := &counts[len(counts)-1]
			return rows.Scan(&u.Time, &u.Code, &u.Count)
		})
	return counts, err
}
