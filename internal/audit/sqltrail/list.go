package sqltrail

import (
	"cmp"
	"context"
	"database/sql"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

// Requests lists the trail.
func (t *Tables) Requests(
	ctx context.Context, a audit.Filter, page paging.Window,
) (list paging.Listed[*audit.Row], err error) {
	state, err := readState(ctx, t.conn, "")
	if err != nil {
		return list, err
	}
	from, before := audit.IDRange(a.From, a.To, state.mostLead, page)
	// What has not been rolled up yet is scanned. It is the requests of a few seconds.
	wanted := page.Limit + 1
	found, err := t.matching(ctx, a, sqldb.Where("id >= ? AND id < ?", max(from, state.countedTo+1), before), wanted)
	if err != nil {
		return list, err
	}
	before = min(before, state.countedTo+1)
	wanted -= len(found)

	if id, ok := audit.ParseRequestID(a.RequestID); ok && id < before {
		own, err := t.matching(ctx, a, sqldb.Where("id = ? AND request_id = ''", id), 1)
		if err != nil {
			return list, err
		}
		found = append(found, own...)
	}
	for _, term := range termsOf(a) {
		more, err := t.matchingTerm(ctx, a, term, from, before, wanted)
		if err != nil {
			return list, err
		}
		found = append(found, more...)
	}
	slices.SortFunc(found, func(a, b *audit.Row) int { return newestFirst(a.ID, b.ID) })
	for _, r := range slices.CompactFunc(found, func(a, b *audit.Row) bool { return a.ID == b.ID }) {
		r.RequestID = cmp.Or(r.RequestID, r.ID.RequestID())
		r.Status = cmp.Or(r.Status, r.Code.Status())
		if !list.Add(page, int64(r.ID), r, r.Bytes()) {
			break
		}
	}
	return list, nil
}

// termsOf returns those under which every row that may match is posted.
func termsOf(a audit.Filter) []term {
	of := subject{a.OrgID, a.KeyID}
	switch {
	case a.RequestID != "":
		return []term{requestTerm(a.OrgID, a.RequestID)}
	case a.Decision != "":
		return []term{of.term(a.Decision == audit.Allow)}
	}
	return []term{of.term(true), of.term(false)}
}

// matchingTerm returns the newest rows in [from, before) that are posted under a term and match a filter.
func (t *Tables) matchingTerm(
	ctx context.Context, a audit.Filter, term term, from, before audit.EventID, wanted int,
) (found []*audit.Row, err error) {
	if wanted == 0 {
		return nil, nil
	}
	for ids, err := range t.posted(ctx, term, from, before) {
		if err != nil {
			return nil, err
		}
		for chunk := range slices.Chunk(ids, min(wanted, idsPerQuery)) {
			more, err := t.matching(ctx, a, sqldb.In("id", chunk), len(chunk))
			found = append(found, more...)
			if err != nil || len(found) >= wanted {
				return found, err
			}
		}
	}
	return found, nil
}

// matching returns the newest of some rows that match a filter.
func (t *Tables) matching(
	ctx context.Context, a audit.Filter, f *sqldb.Clause, limit int,
) (found []*audit.Row, err error) {
	sqldb.AndIf(f, "key_id = ?", a.KeyID)
	f.And("organization_id = ?", a.OrgID)
	sqldb.AndIf(f, "at >= ?", a.From)
	sqldb.AndIf(f, "at <= ?", a.To)
	if a.RequestID != "" {
		id, _ := audit.ParseRequestID(a.RequestID)
		f.And("request_id = ? OR request_id = '' AND id = ?", a.RequestID, id)
	}
	if a.Decision != "" {
		f.And("(code = ?) = ?", access.Valid, a.Decision == audit.Allow)
	}
	query := `SELECT id, at, key_id, organization_id, owner_id, created_by, ip, user_agent, method, endpoint,
		request_id, required_scope, resource, code, count, COALESCE(settled, cost, 0), cost IS NOT NULL,
		COALESCE((SELECT status FROM outcomes WHERE outcomes.id = requests.id), 0)
		FROM requests` + f.String() + f.Bind(" ORDER BY id DESC LIMIT ?", limit)
	err = t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		r := new(audit.Row)
		found = append(found, r)
		return rows.Scan(&r.ID, &r.At, &r.KeyID, &r.OrgID, &r.OwnerID, &r.CreatedBy, &r.IP, &r.UserAgent, &r.Method,
			&r.Endpoint, &r.RequestID, &r.Scope, &r.Resource, &r.Code, &r.Count, &r.Cost, &r.Costed, &r.Status)
	})
	return found, err
}
