package sqltrail

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// saving returns the steps that store a tally. Those of a pass may be repeated. Late rows have no pass, and give
// the zero state.
func (t *Tables) saving(ctx context.Context, sums *tally, known runs, pass trailState) []step {
	accounts := sums.close()
	usage := usageOf(accounts)
	steps := slices.Concat(
		t.savingPostings(ctx, sums.postings(accounts, known)),
		t.savingTraffic(ctx, usage, sums.keyless.kinds, pass.sealedTo),
		t.savingLeaders(ctx, usage, pass.sealedTo))
	if pass.mayDefer && len(sums.keys) >= t.sizes.deferred {
		usage = slices.DeleteFunc(usage, func(e entry) bool { return e.of.keyID != "" })
		return slices.Concat(steps, t.savingUsage(ctx, usage, pass.sealedTo), t.deferring(ctx, accounts, pass.countedTo))
	}
	return slices.Concat(steps, t.savingUsage(ctx, usage, pass.sealedTo), t.savingUses(ctx, usesOf(accounts)))
}

func (t *Tables) savingPostings(ctx context.Context, postings []posting) []step {
	var used runs
	for i, p := range postings {
		if i == 0 || p.run != postings[i-1].run {
			used = append(used, p.run)
		}
	}
	return slices.Concat(
		inserting(ctx, t, "runs (run)", "DO NOTHING", used,
			func(run *audit.EventID, values []any) []any { return append(values, int64(*run)) }),
		inserting(ctx, t, "postings (run, term, last_id, first_id, gaps)", "DO NOTHING",
			postings, (*posting).appendValues))
}

func (t *Tables) savingUsage(ctx context.Context, usage []entry, countedTo audit.EventID) []step {
	return inserting(ctx, t, "usage (hour, organization_id, key_id, code, count, counted_to, owner_id, cost, costed)",
		"(hour, organization_id, key_id, code) DO UPDATE SET count = usage.count + excluded.count, "+
			"costed = usage.costed + excluded.costed, "+addCost+onlyOnce("usage", countedTo),
		usage, func(e *entry, values []any) []any {
			return append(values, int64(e.hour), e.of.orgID, e.of.keyID, string(e.code), e.count, int64(countedTo),
				e.of.ownerID, e.cost, e.costed)
		})
}

func (t *Tables) savingUses(ctx context.Context, uses []entry) []step {
	return inserting(ctx, t, "key_uses (organization_id, key_id, scopes, via, at)",
		"(organization_id, key_id, scopes, via) DO UPDATE SET at = excluded.at WHERE excluded.at > key_uses.at",
		uses, func(e *entry, values []any) []any {
			return append(values, e.of.orgID, e.of.keyID, e.scopes, int64(e.via), int64(e.last))
		})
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
