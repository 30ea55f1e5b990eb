package clicktrail

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// An earlier trail's requests and its usage are one generation, so they are counted once, and apart from what has come
// since. Where some of an hour's requests had been retired, the earlier count is the fuller one, and stands.

// TakeRequests implements audit.Heir.
func (w *Warehouse) TakeRequests(ctx context.Context, rows []audit.Row, costs map[audit.EventID]int64) error {
	requests := make([]stored, len(rows))
	var outcomes []audit.Outcome
	for i := range rows {
		r := &rows[i]
		requests[i] = unsettled(r)
		if cost, settled := costs[r.ID]; settled {
			requests[i] = requests[i].settledAt(cost)
		}
		if r.Status != 0 {
			outcomes = append(outcomes, audit.Outcome{ID: r.ID, Status: r.Status})
		}
	}
	return w.store(ctx, requests, outcomes, func(marks, stored) int64 { return migrated })
}

// TakeUsage implements audit.Heir.
func (w *Warehouse) TakeUsage(ctx context.Context, hours []audit.HourlyCount) error {
	type count = audit.HourlyCount
	levels := map[level][]count{}
	for _, h := range hours {
		l := byKey
		switch {
		case h.OrgID == "":
			l = traffic
		case h.KeyID == "":
			l = byOrganization
		}
		levels[l] = append(levels[l], h)
	}
	for l, ofLevel := range levels {
		for _, all := range chunks(ofLevel, 30*day, func(h count) access.Time { return h.Hour }) {
			columns := []column{
				numbers("hour", all, func(h count) int64 { return seconds(h.Hour) }),
				texts("code", all, func(h count) string { return string(h.Code) }),
				numbers("generation", all, func(count) int64 { return migrated }),
				numbers("count", all, func(h count) int64 { return h.Count }),
				numbers("costed", all, func(h count) int64 { return h.Costed }),
				numbers("cost", all, func(h count) int64 { return h.Cost }),
				// Below a count of the same requests, which knows of every cost.
				numbers("version", all, func(h count) int64 { return h.Count*perRequest - 1 }),
			}
			if l != traffic {
				columns = append(columns, texts("organization_id", all, func(h count) string { return h.OrgID }))
			}
			if l == byKey {
				columns = append(columns, texts("key_id", all, func(h count) string { return h.KeyID }),
					texts("owner_id", all, func(h count) string { return h.OwnerID }))
			}
			if err := w.writer.insert(ctx, l.table, columns...); err != nil {
				return err
			}
		}
	}
	return nil
}

// NoteMigrated records that an earlier trail has been copied whole, up to an id.
func (w *Warehouse) NoteMigrated(ctx context.Context, last audit.EventID) error {
	return w.putMarks(ctx, marks{{kind: migratedMark}: int64(last)})
}
