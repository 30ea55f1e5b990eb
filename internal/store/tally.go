package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

// tally is what some requests add to the roll-ups.
type tally struct {
	usage  totals[usageKey]
	uses   totals[useKey]
	posted []posted
}

// subject is a key or, with no keyID, a whole organization.
type subject struct{ orgID, keyID string }

func (a subject) compare(b subject) int {
	if a.orgID != b.orgID {
		return strings.Compare(a.orgID, b.orgID)
	}
	return strings.Compare(a.keyID, b.keyID)
}

type usageKey struct {
	hour access.Time
	subject
	code access.Code
}

type useKey struct {
	subject
	scopes string
	via    Via
}

// totals holds a number for each of some keys, in a list that can be sorted.
type totals[K comparable] struct {
	list  []*total[K]
	index map[K]*total[K]
}

type total[K any] struct {
	key   K
	value int64
}

func (t *totals[K]) of(key K) *int64 {
	entry := t.index[key]
	if entry == nil {
		entry = &total[K]{key: key}
		t.list, t.index[key] = append(t.list, entry), entry
	}
	return &entry.value
}

func newTally() *tally {
	return &tally{
		usage: totals[usageKey]{index: map[usageKey]*total[usageKey]{}},
		uses:  totals[useKey]{index: map[useKey]*total[useKey]{}},
	}
}

// count adds n requests like r to the usage and to its key's uses.
func (sums *tally) count(r *Request, n int64) {
	if r.KeyID == "" {
		return
	}
	key, hour := subject{r.OrgID, r.KeyID}, r.At-r.At%hourMillis
	*sums.usage.of(usageKey{hour, key, r.Code}) += n
	*sums.usage.of(usageKey{hour, subject{orgID: r.OrgID}, r.Code}) += n
	if r.Code.Authenticated() {
		use := useKey{subject: key, via: r.Via}
		if r.Code == access.Valid {
			use.scopes = r.Scope
		}
		last := sums.uses.of(use)
		*last = max(*last, int64(r.At))
	}
}

// post makes a row findable by its organization, its key and the request id that its caller gave.
func (sums *tally) post(r *Request) {
	allowed := r.Code == access.Valid
	sums.posted = append(sums.posted, posted{subject{orgID: r.OrgID}.term(allowed), r.ID})
	if r.KeyID != "" {
		sums.posted = append(sums.posted, posted{subject{r.OrgID, r.KeyID}.term(allowed), r.ID})
	}
	if r.RequestID != "" {
		sums.posted = append(sums.posted, posted{requestTerm(r.OrgID, r.RequestID), r.ID})
	}
}

// step is a short piece of writing.
type step func(*sql.Tx) error

func perform(tx *sql.Tx, steps []step) error {
	for _, step := range steps {
		if err := step(tx); err != nil {
			return err
		}
	}
	return nil
}

// saving returns the steps that store a tally, in the order of the tables so that each page is
// visited once. countedTo is the end of a pass, whose steps may be repeated, or 0 for late rows.
func (t *Trail) saving(ctx context.Context, sums *tally, known runs, countedTo EventID) []step {
	slices.SortFunc(sums.usage.list, func(a, b *total[usageKey]) int {
		return cmp.Or(cmp.Compare(a.key.hour, b.key.hour), a.key.compare(b.key.subject))
	})
	slices.SortFunc(sums.uses.list, func(a, b *total[useKey]) int { return a.key.compare(b.key.subject) })
	postings, used := known.gather(sums.posted)

	addUsage := "(hour, organization_id, key_id, code) DO UPDATE SET count = usage.count + excluded.count"
	if countedTo != 0 {
		addUsage += ", counted_to = excluded.counted_to WHERE usage.counted_to < excluded.counted_to"
	}
	return slices.Concat(
		inserting(ctx, t, "runs (run)", "DO NOTHING", used, func(run *EventID, values []any) []any { return append(values, int64(*run)) }),
		inserting(ctx, t, "postings (run, term, last_id, first_id, gaps)", "DO NOTHING", postings, (*posting).appendValues),
		inserting(ctx, t, "usage (hour, organization_id, key_id, code, count, counted_to)", addUsage, sums.usage.list,
			func(row **total[usageKey], values []any) []any {
				key := &(*row).key
				return append(values, int64(key.hour), key.orgID, key.keyID, string(key.code), (*row).value, int64(countedTo))
			}),
		inserting(ctx, t, "key_uses (organization_id, key_id, scopes, via, at)",
			"(organization_id, key_id, scopes, via) DO UPDATE SET at = excluded.at WHERE excluded.at > key_uses.at", sums.uses.list,
			func(row **total[useKey], values []any) []any {
				key := &(*row).key
				return append(values, key.orgID, key.keyID, key.scopes, int64(key.via), (*row).value)
			}))
}

func inserting[T any](ctx context.Context, t *Trail, into, onConflict string, rows []T, appendValues func(*T, []any) []any) (steps []step) {
	for chunk := range slices.Chunk(rows, t.sizes.step) {
		steps = append(steps, func(tx *sql.Tx) error { return insertAll(ctx, t.db, tx, into, onConflict, chunk, appendValues) })
	}
	return steps
}
