package sqltrail

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// step is a short piece of writing.
type step func(sqldb.Transaction) error

func perform(tx sqldb.Transaction, steps []step) error {
	for _, step := range steps {
		if err := step(tx); err != nil {
			return err
		}
	}
	return nil
}

// saving returns the steps that store a tally. countedTo is the end of a pass, whose steps may be
// repeated, or 0 for late rows.
func (t *Tables) saving(ctx context.Context, sums *tally, known runs, countedTo audit.EventID) []step {
	postings, usage, uses := sums.rows(known)
	var used runs
	for i, p := range postings {
		if i == 0 || p.run != postings[i-1].run {
			used = append(used, p.run)
		}
	}
	addUsage := "(hour, organization_id, key_id, code) DO UPDATE SET " +
		"count = usage.count + excluded.count, costed = usage.costed + excluded.costed, " + addCost +
		onlyOnce("usage", countedTo)
	return slices.Concat(
		inserting(ctx, t, "runs (run)", "DO NOTHING", used,
			func(run *audit.EventID, values []any) []any { return append(values, int64(*run)) }),
		inserting(ctx, t, "postings (run, term, last_id, first_id, gaps)", "DO NOTHING",
			postings, (*posting).appendValues),
		inserting(ctx, t, "usage (hour, organization_id, key_id, code, count, counted_to, owner_id, cost, costed)", addUsage, usage,
			func(e *entry, values []any) []any {
				return append(values, int64(e.hour), e.of.orgID, e.of.keyID, string(e.code), e.count, int64(countedTo),
					e.of.ownerID, e.cost, e.costed)
			}),
		t.savingTraffic(ctx, usage, sums.keyless.kinds, countedTo),
		t.savingLeaders(ctx, usage, countedTo),
		inserting(ctx, t, "key_uses (organization_id, key_id, scopes, via, at)",
			"(organization_id, key_id, scopes, via) DO UPDATE SET at = excluded.at WHERE excluded.at > key_uses.at",
			uses, func(e *entry, values []any) []any {
				return append(values, e.of.orgID, e.of.keyID, e.scopes, int64(e.via), int64(e.last))
			}))
}

// onlyOnce ends an upsert that adds to a table, so that a pass which is repeated adds nothing.
func onlyOnce(table string, countedTo audit.EventID) string {
	if countedTo == 0 {
		return ""
	}
	return ", counted_to = excluded.counted_to WHERE " + table + ".counted_to < excluded.counted_to"
}

func inserting[T any](
	ctx context.Context, t *Tables, into, onConflict string, rows []T, appendValues func(*T, []any) []any,
) (steps []step) {
	for chunk := range slices.Chunk(rows, t.sizes.step) {
		steps = append(steps, func(tx sqldb.Transaction) error {
			return sqldb.InsertAll(ctx, tx, into, onConflict, chunk, appendValues)
		})
	}
	return steps
}
