package store

import (
	"context"
	"database/sql"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// AddSettlements stores the real costs of some requests. The first of each stands.
func (b *Book) AddSettlements(ctx context.Context, costs []audit.FinalCost, retryAt access.Time) error {
	return sqldb.InsertAll(ctx, b.own, "settlements (event_id, cost, retry_at)", "DO NOTHING", costs,
		func(c *audit.FinalCost, values []any) []any {
			return append(values, int64(c.ID), c.Cost, int64(retryAt))
		})
}

// Unsettled returns the stored costs of those of some requests whose quotas have not been corrected.
func (r Reader) Unsettled(ctx context.Context, ids []audit.EventID) (costs []audit.FinalCost, err error) {
	for chunk := range slices.Chunk(ids, idsPerQuery) {
		more, err := r.settlements(ctx, sqldb.In("event_id", chunk).And("retry_at <> 0"), "")
		if err != nil {
			return nil, err
		}
		costs = append(costs, more...)
	}
	return costs, nil
}

// DueSettlements returns some costs whose requests should be looked for again.
func (r Reader) DueSettlements(ctx context.Context, now access.Time, skip, limit int) ([]audit.FinalCost, error) {
	f := sqldb.Where("retry_at <> 0 AND retry_at <= ?", now)
	return r.settlements(ctx, f, f.Bind(" ORDER BY retry_at LIMIT ? OFFSET ?", limit, skip))
}

func (r Reader) settlements(ctx context.Context, f *sqldb.Clause, suffix string) (costs []audit.FinalCost, err error) {
	query := "SELECT event_id, cost FROM settlements" + f.String() + suffix
	err = r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		var c audit.FinalCost
		err := rows.Scan(&c.ID, &c.Cost)
		costs = append(costs, c)
		return err
	})
	return costs, err
}

// SetRetry says when to look again for the requests of some costs, or with 0 that they are settled.
func (b *Book) SetRetry(ctx context.Context, ids []audit.EventID, at access.Time) error {
	for chunk := range slices.Chunk(ids, idsPerQuery) {
		f := sqldb.In("event_id", chunk)
		if err := b.conn.Exec(ctx, f.Bind("UPDATE settlements SET retry_at = ?", at)+f.String(), f.Args...); err != nil {
			return err
		}
	}
	return nil
}

// DropSettlements forgets some of the costs of requests from before a time. It reports whether there may be more.
func (b *Book) DropSettlements(ctx context.Context, before access.Time) (more bool, err error) {
	const few = 2000
	first := audit.FirstEventAt(before)
	surcharges, err := b.texts(ctx, `DELETE FROM surcharges WHERE event_id IN
		(SELECT event_id FROM surcharges WHERE event_id < $1 ORDER BY event_id LIMIT $2) RETURNING event_id`, first, few)
	if err != nil {
		return false, err
	}
	dropped, err := b.texts(ctx, `DELETE FROM settlements WHERE event_id IN
		(SELECT event_id FROM settlements WHERE event_id < $1 ORDER BY event_id LIMIT $2) RETURNING event_id`, first, few)
	return max(len(dropped), len(surcharges)) >= few, err
}

// Surcharges are what later questions about requests have spent of each quota, beyond what the requests' rows say.
type Surcharges map[audit.EventID]map[access.Counter]int64

// Add counts some more units.
func (s Surcharges) Add(id audit.EventID, counter access.Counter, units int64) {
	if s[id] == nil {
		s[id] = map[access.Counter]int64{}
	}
	s[id][counter] += units
}

// AddSurcharges adds to those that are stored.
func (b *Book) AddSurcharges(ctx context.Context, all Surcharges) error {
	var rows [][]any
	for _, id := range slices.Sorted(maps.Keys(all)) {
		for counter, units := range all[id] {
			rows = append(rows, []any{int64(id), counter.ID(), units})
		}
	}
	return sqldb.InsertAll(ctx, b.own, "surcharges (event_id, counter, units)",
		"(event_id, counter) DO UPDATE SET units = surcharges.units + excluded.units", rows,
		func(row *[]any, values []any) []any { return append(values, *row...) })
}

// Surcharges reads those of some requests.
func (r Reader) Surcharges(ctx context.Context, ids []audit.EventID) (Surcharges, error) {
	all := Surcharges{}
	for chunk := range slices.Chunk(ids, idsPerQuery) {
		f := sqldb.In("event_id", chunk)
		query := "SELECT event_id, counter, units FROM surcharges" + f.String()
		err := r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
			var id audit.EventID
			var counter string
			var units int64
			err := rows.Scan(&id, &counter, &units)
			all.Add(id, access.ParseCounter(counter), units)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}
