package store

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

// subject is a key or, with no keyID, a whole organization.
type subject struct{ orgID, keyID string }

// inOrder is the order of the tables, in which each page is visited once.
func inOrder(a, b subject) int {
	return cmp.Or(strings.Compare(a.orgID, b.orgID), strings.Compare(a.keyID, b.keyID))
}

type usageKey struct {
	subject
	code string
	hour int64
}

type useKey struct {
	subject
	scopes string
	via    int64
}

// tally is a change to the roll-ups.
type tally struct {
	counts map[usageKey]int64
	uses   map[useKey]int64
}

func newTally() tally { return tally{map[usageKey]int64{}, map[useKey]int64{}} }

// add counts a range of requests in, or with a sign of -1, out.
func (sums tally) add(ctx context.Context, tx *sql.Tx, after, upTo EventID, sign int64) error {
	return conn{tx}.each(ctx, `SELECT organization_id, key_id, code, at - at % $1 AS hour, required_scope, via, CAST(SUM(count) AS BIGINT), MAX(at)
		FROM requests WHERE id > $2 AND id <= $3 AND key_id <> '' GROUP BY key_id, organization_id, code, hour, required_scope, via`,
		[]any{hourMillis, after, upTo}, func(rows *sql.Rows) error {
			var key usageKey
			var use useKey
			var count, last int64
			err := rows.Scan(&key.orgID, &key.keyID, &key.code, &key.hour, &use.scopes, &use.via, &count, &last)
			if code := access.Code(key.code); code.Authenticated() {
				if use.subject = key.subject; code != access.Valid {
					use.scopes = ""
				}
				sums.uses[use] = max(sums.uses[use], last)
			}
			sums.counts[key] += sign * count
			key.keyID = ""
			sums.counts[key] += sign * count
			return err
		})
}

func (t *Trail) saveTally(ctx context.Context, tx *sql.Tx, sums tally) error {
	maps.DeleteFunc(sums.counts, func(_ usageKey, count int64) bool { return count == 0 })
	err := insertAll(ctx, t.db, tx, "usage (organization_id, key_id, hour, code, count)",
		"(organization_id, key_id, hour, code) DO UPDATE SET count = usage.count + excluded.count",
		slices.SortedFunc(maps.Keys(sums.counts), func(a, b usageKey) int { return inOrder(a.subject, b.subject) }),
		func(key *usageKey, values []any) []any {
			return append(values, key.orgID, key.keyID, key.hour, key.code, sums.counts[*key])
		})
	if err != nil {
		return err
	}
	return insertAll(ctx, t.db, tx, "key_uses (organization_id, key_id, scopes, via, at)",
		"(organization_id, key_id, scopes, via) DO UPDATE SET at = excluded.at WHERE excluded.at > key_uses.at",
		slices.SortedFunc(maps.Keys(sums.uses), func(a, b useKey) int { return inOrder(a.subject, b.subject) }),
		func(key *useKey, values []any) []any {
			return append(values, key.orgID, key.keyID, key.scopes, key.via, sums.uses[*key])
		})
}
