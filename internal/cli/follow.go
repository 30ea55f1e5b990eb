package cli

import (
	"context"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/retry"
)

const (
	followEvery = time.Second
	// followOverlap is how far back each look goes, since another node may commit a row after a later one.
	followOverlap = 5 * time.Second
)

// follower finds the rows that it has not seen yet. It goes by the rows' own times, never by this
// machine's clock.
type follower[T any] struct {
	trail[T]
	filter client.AuditFilter
	seen   map[string]time.Time
}

// follow prints the last rows, and then each new one, until ctx ends. It waits out a server that is away.
func (t trail[T]) follow(ctx context.Context, r *remote, filter client.AuditFilter, limit int) error {
	f := &follower[T]{trail: t, filter: filter, seen: map[string]time.Time{}}
	printed, away := 0, false
	for first := true; ; first, limit = false, 0 {
		rows, err := f.next(ctx, limit)
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil && (first || explain(err).exit != exitUnavailable):
			return err
		case err != nil && !away:
			say("keyward: %s; trying again", printable(err.Error()))
		}
		away = err != nil
		table := newTable(os.Stdout)
		for _, row := range slices.Backward(rows) {
			if printed++; !r.JSON {
				t.writeRow(table, row, printed == 1)
			} else if err := newEncoder(os.Stdout, "", "").Encode(row); err != nil {
				return err
			}
		}
		if err := table.Flush(); err != nil {
			return err
		}
		retry.Sleep(ctx, followEvery)
	}
}

// next returns the new rows, newest first, and no more than limit unless that is 0. An error changes nothing.
func (f *follower[T]) next(ctx context.Context, limit int) (rows []*T, err error) {
	from, found := f.filter.From, map[string]time.Time{}
	for row, err := range f.list(ctx, f.filter) {
		if err != nil {
			return nil, err
		}
		id, at := f.identify(row)
		if start := at.Add(-followOverlap); start.After(from) {
			from = start
		}
		full := limit > 0 && len(rows) == limit
		if full && at.Before(from) {
			break
		}
		if _, old := f.seen[id]; !old && !full && (f.own == nil || !f.own(row)) {
			rows = append(rows, row)
		}
		found[id] = at
	}
	maps.Copy(f.seen, found)
	maps.DeleteFunc(f.seen, func(_ string, at time.Time) bool { return at.Before(from) })
	f.filter.From = from
	return rows, nil
}
