package clicktrail

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
)

// A page looks up the minutes that may have its rows, and searches ever more of them at a time. It sorts only ids, and
// only those of the minutes at hand, so its memory does not depend on how deep it lies.
const (
	firstMinutes, mostMinutes = 16, 4096
	// mostMinutesByStatus is fewer, since ClickHouse holds the ids of everyone's outcomes with the status in memory.
	// It is so few that cover takes in no gap between them, which could be days long.
	mostMinutesByStatus = mostStretches
	// longestSearch is when a page ends early.
	longestSearch = 10 * time.Second
)

// search is one page under way. Every row from before on has been looked at.
type search struct {
	*Warehouse
	filter       audit.Filter
	lead         access.Time
	from, before audit.EventID
	page         paging.Window
	list         paging.Listed[*audit.Row]
	ends         time.Time
}

// Requests implements audit.Backend.
func (w *Warehouse) Requests(
	ctx context.Context, f audit.Filter, page paging.Window,
) (paging.Listed[*audit.Row], error) {
	m, err := w.marksFor(ctx, stretch{})
	s := &search{Warehouse: w, filter: f, lead: m.lead(), page: page, ends: time.Now().Add(longestSearch)}
	s.from, s.before = audit.IDRange(f.From, f.To, s.lead, page)
	most := mostMinutes
	if f.StatusTo != 0 {
		most = mostMinutesByStatus
	}
	for n, more := firstMinutes, true; err == nil && more && s.list.Next == 0; n = min(4*n, most) {
		var minutes []access.Time
		if minutes, more, err = s.nextMinutes(ctx, n); err == nil && len(minutes) > 0 {
			err = s.takeFrom(ctx, cover(minutes, minute))
		}
	}
	return s.list, err
}

// nextMinutes returns the newest that are left to search, and whether there may be older ones.
func (s *search) nextMinutes(ctx context.Context, n int) (minutes []access.Time, more bool, err error) {
	left := stretch{startOf(minute, s.from.Time()), (s.before - 1).Time() + 1}
	var start access.Time
	err = s.each(ctx, fmt.Sprintf("SELECT %s FROM lookups%s GROUP BY minute ORDER BY minute DESC LIMIT %d",
		millisOf("minute"), conditions{numberAmong("term", s.filter.Terms()), left.holds("minute")}, n),
		[]any{(*int64)(&start)}, func() { minutes = append(minutes, start) })
	more = len(minutes) == n
	// A request id that Keyward made up is under no term, and tells its own minute.
	if id, ok := audit.ParseRequestID(s.filter.RequestID); ok && left.has(id.Time()) && (!more || id.Time() >= start) {
		minutes = append(minutes, startOf(minute, id.Time()))
	}
	return minutes, more, err
}

// takeFrom adds the matching rows of some stretches to the page, for as long as it has room and time.
func (s *search) takeFrom(ctx context.Context, stretches []stretch) error {
	where := s.matching(stretches)
	for done := false; !done && s.list.Next == 0; {
		wanted := s.page.Limit + 1 - len(s.list.Items)
		if s.filter.StatusTo != 0 {
			wanted = max(wanted, 200) // since not all of them need match
		}
		var ids []audit.EventID
		var id audit.EventID
		err := s.each(ctx, fmt.Sprintf("SELECT id FROM requests%s ORDER BY id DESC LIMIT %d",
			where.and(fmt.Sprintf("id >= %d AND id < %d", s.from, s.before)), wanted),
			[]any{(*int64)(&id)}, func() { ids = append(ids, id) })
		if err != nil {
			return err
		}
		if done, s.before = len(ids) < wanted, id; done {
			s.before = audit.FirstEventAt(stretches[0].from)
		}
		if err := s.take(ctx, slices.Compact(ids)); err != nil {
			return err
		}
		if s.list.Next == 0 && time.Now().After(s.ends) {
			s.list.Next = int64(s.before)
		}
	}
	return nil
}

// part is the buckets that can have the rows.
func (s *search) part() conditions {
	f, keyIDs := s.filter, s.filter.KeyIDs
	if f.KeyID != "" {
		keyIDs = []string{f.KeyID}
	}
	if keyIDs == nil {
		return ofOrganization(f.OrgID)
	}
	all := mapped(keyIDs, func(id string) int64 { return bucketOf(f.OrgID, id) })
	slices.Sort(all)
	return ofOrganization(f.OrgID).and(numberAmong("bucket", slices.Compact(all)))
}

// matching is exact but for the status, of which take has the last word.
func (s *search) matching(stretches []stretch) conditions {
	f, ids := s.filter, anyOf(stretches, stretch.holdsID)
	where := s.part().and(ids, near(whole(stretches), s.lead)).
		andEqual("key_id", f.KeyID).andEqual("code", string(f.Code)).andEqual("ip", f.IP)
	if f.KeyIDs != nil {
		where = where.and(textAmong("key_id", f.KeyIDs))
	}
	if f.From != 0 {
		where = where.and(fmt.Sprintf("%s >= %d", timeOfRow, f.From))
	}
	if f.To != 0 {
		where = where.and(fmt.Sprintf("%s <= %d", timeOfRow, f.To))
	}
	if f.RequestID != "" {
		id, _ := audit.ParseRequestID(f.RequestID)
		where = where.and(fmt.Sprintf("request_id = %s OR request_id = '' AND id = %d", quote(f.RequestID), id))
	}
	if f.Decision != "" {
		where = where.and(fmt.Sprintf("(code = %s) = %d", quote(access.Valid), flag(f.Decision == audit.Allow)))
	}
	if f.Endpoint != "" {
		where = where.and("position(endpoint, " + quote(f.Endpoint) + ") > 0")
	}
	if codes := f.CodesOfStatus(); f.StatusTo != 0 && !slices.Contains(codes, access.Valid) {
		where = where.and(fmt.Sprintf("%s OR id IN (SELECT id FROM outcomes WHERE (%s) AND status BETWEEN %d AND %d)",
			textAmong("code", codes), ids, f.StatusFrom, f.StatusTo))
	}
	return where
}

// take adds some rows to the page, in the order of their ids.
func (s *search) take(ctx context.Context, ids []audit.EventID) error {
	if len(ids) == 0 {
		return nil
	}
	found, err := s.fetch(ctx, s.part(), ids, s.lead)
	if err != nil {
		return err
	}
	var id audit.EventID
	var status int64
	where := conditions{numberAmong("id", ids), stretchOf(ids).holds("time")}
	err = s.each(ctx, "SELECT id, argMax(status, version) FROM outcomes"+where.String()+" GROUP BY id",
		[]any{(*int64)(&id), &status}, func() {
			if r, there := found[id]; there {
				r.Status = int(status)
			}
		})
	for _, id := range ids {
		r, there := found[id]
		if !there { // it has just been retired
			continue
		}
		r.Cost, r.Counted = r.cost, ""
		if r.FillIn(); s.filter.StatusTo == 0 || r.Status >= s.filter.StatusFrom && r.Status <= s.filter.StatusTo {
			s.list.Add(s.page, int64(id), r.Row, r.Bytes())
		}
	}
	return err
}
