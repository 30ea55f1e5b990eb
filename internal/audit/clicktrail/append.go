package clicktrail

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// stored is a row of the table requests. Its Row has the cost that was asked for.
type stored struct {
	*audit.Row
	// cost is the real one if settled is 1.
	cost, settled       int64
	generation, version int64
}

func unsettled(r *audit.Row) stored { return stored{Row: r, cost: r.Cost, version: r.Count} }

func (r stored) settledAt(cost int64) stored {
	r.cost, r.settled, r.version = cost, 1, firstStands()
	return r
}

func (r stored) retirement() mark { return retirementOf(r.At, !r.Code.Authenticated()) }

// firstStands is a version that is greater than any later one, and than any count.
func firstStands() int64 { return math.MaxInt64 - time.Now().UnixNano() }

// Append implements audit.Backend.
func (w *Warehouse) Append(ctx context.Context, rows []audit.Row, outcomes []audit.Outcome) error {
	requests := make([]stored, len(rows))
	for i := range rows {
		requests[i] = unsettled(&rows[i])
	}
	return w.store(ctx, requests, outcomes, func(m marks, r stored) int64 { return max(m[r.retirement()], migrated+1) })
}

// store writes the requests last, so that whatever a crash leaves of them can be found.
func (w *Warehouse) store(
	ctx context.Context, requests []stored, outcomes []audit.Outcome, generation func(marks, stored) int64,
) error {
	if err := w.Prepare(ctx); err != nil {
		return err
	}
	first, firstCtx := errgroup.WithContext(ctx)
	first.Go(func() error { return w.insertOutcomes(firstCtx, outcomes) })
	first.Go(func() error { return w.insertLookups(firstCtx, requests) })
	first.Go(func() error { return w.TakeUses(firstCtx, usesOf(requests)) })
	if err := first.Wait(); err != nil {
		return err
	}
	return w.writeRequests(ctx, requests, func(m marks, ofDay []stored) []stored {
		for i, r := range ofDay {
			ofDay[i].generation = generation(m, r)
		}
		return ofDay
	})
}

// writeRequests inserts a day at a time what admit makes of that day's rows, once their hours are open.
func (w *Warehouse) writeRequests(ctx context.Context, all []stored, admit func(marks, []stored) []stored) error {
	for _, ofDay := range chunks(all, day, func(r stored) access.Time { return r.At }) {
		brief, cancel := context.WithTimeout(ctx, writeTimeout)
		m, err := w.announce(brief, ofDay)
		if err == nil {
			err = w.insertRequests(brief, admit(m, ofDay))
		}
		if cancel(); err != nil {
			return err
		}
	}
	return nil
}

func (w *Warehouse) insertRequests(ctx context.Context, all []stored) error {
	return w.writer.insert(ctx, "requests",
		numbers("id", all, func(r stored) int64 { return int64(r.ID) }),
		numbers("time", all, func(r stored) int64 { return seconds(r.At) }),
		numbers("id_lead", all, func(r stored) int64 { return int64(r.ID.Time() - r.At) }),
		texts("organization_id", all, func(r stored) string { return r.OrgID }),
		texts("key_id", all, func(r stored) string { return r.KeyID }),
		texts("owner_id", all, func(r stored) string { return r.OwnerID }),
		texts("created_by", all, func(r stored) string { return r.CreatedBy }),
		texts("ip", all, func(r stored) string { return r.IP }),
		texts("user_agent", all, func(r stored) string { return r.UserAgent }),
		texts("method", all, func(r stored) string { return r.Method }),
		texts("endpoint", all, func(r stored) string { return r.Endpoint }),
		texts("request_id", all, func(r stored) string { return r.RequestID }),
		texts("required_scope", all, func(r stored) string { return r.Scope }),
		texts("resource", all, func(r stored) string { return r.Resource }),
		texts("code", all, func(r stored) string { return string(r.Code) }),
		numbers("count", all, func(r stored) int64 { return r.Count }),
		numbers("cost", all, func(r stored) int64 { return r.cost }),
		numbers("asked", all, func(r stored) int64 { return r.Cost }),
		numbers("costed", all, func(r stored) int64 { return flag(r.Costed) }),
		numbers("settled", all, func(r stored) int64 { return r.settled }),
		texts("counted", all, func(r stored) string { return r.Counted }),
		numbers("via", all, func(r stored) int64 { return int64(r.Via) }),
		numbers("keyless", all, func(r stored) int64 { return flag(!r.Code.Authenticated()) }),
		numbers("bucket", all, func(r stored) int64 { return bucketOf(r.OrgID, r.KeyID) }),
		numbers("generation", all, func(r stored) int64 { return r.generation }),
		numbers("version", all, func(r stored) int64 { return r.version }))
}

func (w *Warehouse) insertOutcomes(ctx context.Context, outcomes []audit.Outcome) error {
	seen := map[audit.EventID]bool{}
	firsts := slices.DeleteFunc(slices.Clone(outcomes), func(o audit.Outcome) (repeated bool) {
		repeated, seen[o.ID] = seen[o.ID], true
		return repeated
	})
	version := firstStands()
	for _, all := range chunks(firsts, day, func(o audit.Outcome) access.Time { return o.ID.Time() }) {
		err := w.writer.insert(ctx, "outcomes",
			numbers("id", all, func(o audit.Outcome) int64 { return int64(o.ID) }),
			numbers("time", all, func(o audit.Outcome) int64 { return seconds(o.ID.Time()) }),
			numbers("status", all, func(o audit.Outcome) int64 { return int64(o.Status) }),
			numbers("version", all, func(audit.Outcome) int64 { return version }))
		if err != nil {
			return err
		}
	}
	return nil
}

// lookup says that a minute has the id of a request with a term.
type lookup struct {
	term   audit.Term
	minute access.Time
}

func (w *Warehouse) insertLookups(ctx context.Context, requests []stored) error {
	set := make(map[lookup]struct{}, len(requests))
	var terms []audit.Term
	for _, r := range requests {
		terms = r.AppendTerms(terms[:0])
		for _, term := range terms {
			set[lookup{term, startOf(minute, r.ID.Time())}] = struct{}{}
		}
	}
	for _, all := range chunks(slices.Collect(maps.Keys(set)), day, func(l lookup) access.Time { return l.minute }) {
		err := w.writer.insert(ctx, "lookups",
			numbers("term", all, func(l lookup) int64 { return int64(l.term) }),
			numbers("minute", all, func(l lookup) int64 { return seconds(l.minute) }))
		if err != nil {
			return err
		}
	}
	return nil
}

// usesOf has a use for each request and scope. ClickHouse keeps the last of each kind.
func usesOf(requests []stored) []audit.LastUse {
	uses := make([]audit.LastUse, 0, len(requests))
	for _, r := range requests {
		if r.KeyID == "" || !r.Code.Authenticated() {
			continue
		}
		use := audit.LastUse{OrgID: r.OrgID, KeyID: r.KeyID, KeyUse: audit.KeyUse{Via: r.Via, At: r.At}}
		if r.Code != access.Valid {
			uses = append(uses, use)
			continue
		}
		for use.Scope = range strings.SplitSeq(r.Scope, " ") {
			uses = append(uses, use)
		}
	}
	return uses
}
