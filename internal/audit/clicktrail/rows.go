package clicktrail

import (
	"context"
	"fmt"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// idsPerQuery keeps a statement well below the 256 kB that ClickHouse reads.
const idsPerQuery = 5000

// An organization's requests are stored in buckets, by their key. So one key's page reads only a part of them, and
// neighbouring rows share few enough keys to compress well. A page of all keys reads a little of each bucket.
const buckets = 16

// bucketOf is stored, so it must never change.
func bucketOf(orgID, keyID string) int64 {
	return int64(audit.DecisionTerm(orgID, keyID, true)) % buckets
}

// timeOfRow is a request's time in milliseconds.
var timeOfRow = fmt.Sprintf("intDiv(id, %d) - id_lead", audit.IDsPerMillisecond)

// near is the condition that lets ClickHouse pass over the parts that cannot have the ids of a stretch.
func near(ids stretch, lead access.Time) string {
	return stretch{ids.from - lead, ids.before}.holds("time")
}

func stretchOf(ids []audit.EventID) stretch {
	return stretch{slices.Min(ids).Time(), slices.Max(ids).Time() + 1}
}

// fetch returns the version that stands of each of some requests.
func (w *Warehouse) fetch(
	ctx context.Context, where conditions, ids []audit.EventID, lead access.Time,
) (map[audit.EventID]stored, error) {
	found := make(map[audit.EventID]stored, len(ids))
	r := stored{Row: new(audit.Row)}
	var costed int64
	into := []any{
		(*int64)(&r.ID), (*int64)(&r.At), &r.OrgID, &r.KeyID, &r.OwnerID, &r.CreatedBy, &r.IP, &r.UserAgent, &r.Method,
		&r.Endpoint, &r.RequestID, &r.Scope, &r.Resource, (*string)(&r.Code), &r.Count, &r.cost, &r.Cost, &costed,
		&r.settled, &r.Counted, (*int64)(&r.Via), &r.generation, &r.version,
	}
	for chunk := range slices.Chunk(ids, idsPerQuery) {
		err := w.each(ctx, `SELECT id, `+timeOfRow+`, organization_id, key_id, owner_id, created_by, ip, user_agent,
			method, endpoint, request_id, required_scope, resource, code, count, cost, asked, costed, settled, counted,
			via, generation, version FROM requests PREWHERE `+numberAmong("id", chunk)+
			where.and(near(stretchOf(chunk), lead)).String(), into, func() {
			if other, twice := found[r.ID]; !twice || r.version > other.version {
				r.Costed = costed == 1
				kept := r
				kept.Row = new(*r.Row)
				found[r.ID] = kept
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

// Settle implements audit.Backend. A request is written again with its real cost, so its hour is counted again.
func (w *Warehouse) Settle(ctx context.Context, costs []audit.FinalCost) (map[audit.EventID]audit.Charge, error) {
	m, err := w.marksFor(ctx, stretch{})
	if err != nil {
		return nil, err
	}
	found, err := w.fetch(ctx, nil, mapped(costs, func(c audit.FinalCost) audit.EventID { return c.ID }), m.lead())
	if err != nil {
		return nil, err
	}
	charges := map[audit.EventID]audit.Charge{}
	var settled []stored
	for _, cost := range costs {
		r, there := found[cost.ID]
		if _, again := charges[cost.ID]; again || !there {
			continue
		}
		charges[cost.ID] = r.Charge()
		if r.Code == access.Valid && r.Costed && r.settled == 0 {
			settled = append(settled, r.settledAt(cost.Cost))
		}
	}
	return charges, w.rewrite(ctx, settled)
}

// rewrite leaves out the requests that are being retired. It looks first, since to open their hours for each late
// cost would put the retirement off.
func (w *Warehouse) rewrite(ctx context.Context, requests []stored) error {
	if len(requests) == 0 {
		return nil
	}
	staying := func(m marks, all []stored) []stored {
		return slices.DeleteFunc(all, func(r stored) bool { return r.generation < m[r.retirement()] })
	}
	times := mapped(requests, func(r stored) access.Time { return r.At })
	m, err := w.marksFor(ctx, stretch{slices.Min(times), slices.Max(times) + 1})
	if err != nil {
		return err
	}
	return w.writeRequests(ctx, staying(m, requests), staying)
}

// LastID implements audit.Backend. It looks in the last hour that was opened before it looks everywhere.
func (w *Warehouse) LastID(ctx context.Context) (last audit.EventID, err error) {
	m, err := w.marksFor(ctx, stretch{0, never})
	var latest access.Time
	for k := range m {
		if k.kind == openMark {
			latest = max(latest, k.time)
		}
	}
	for _, from := range []access.Time{latest, 0} {
		if ids := (stretch{from, never}); err == nil && last == 0 {
			err = w.each(ctx, "SELECT max(id) FROM requests"+conditions{ids.holdsID(), near(ids, m.lead())}.String(),
				[]any{(*int64)(&last)}, func() {})
		}
	}
	return last, err
}
