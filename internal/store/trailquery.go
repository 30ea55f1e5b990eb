package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
)

// The decisions of an audit row.
const (
	Allow = "allow"
	Deny  = "deny"
)

// Requests lists the trail.
func (t *Trail) Requests(ctx context.Context, a AuditFilter, page paging.Window) (list paging.Listed[*Request], err error) {
	state, err := t.trailState(ctx, "")
	if err != nil {
		return list, err
	}
	from, before := a.ids(page, state.mostLead)
	// What has not been rolled up yet is scanned. It is the requests of a few seconds.
	wanted := page.Limit + 1
	found, err := t.matching(ctx, a, where("id >= ? AND id < ?", max(from, state.countedTo+1), before), wanted)
	if err != nil {
		return list, err
	}
	before, wanted = min(before, state.countedTo+1), wanted-len(found)

	if id, ok := parseEventID(a.RequestID, "req_"); ok && id < before {
		own, err := t.matching(ctx, a, where("id = ? AND request_id = ''", id), 1)
		if err != nil {
			return list, err
		}
		found = append(found, own...)
	}
	for _, term := range a.terms() {
		more, err := t.matchingTerm(ctx, a, term, from, before, wanted)
		if err != nil {
			return list, err
		}
		found = append(found, more...)
	}
	slices.SortFunc(found, func(a, b *Request) int { return newestFirst(a.ID, b.ID) })
	for _, r := range slices.CompactFunc(found, func(a, b *Request) bool { return a.ID == b.ID }) {
		r.RequestID, r.Status = cmp.Or(r.RequestID, r.ID.RequestID()), cmp.Or(r.Status, r.Code.Status())
		if !list.Add(page, int64(r.ID), r) {
			break
		}
	}
	return list, nil
}

// terms are those under which every row that may match is posted.
func (a AuditFilter) terms() []term {
	of := subject{a.OrgID, a.KeyID}
	switch {
	case a.RequestID != "":
		return []term{requestTerm(a.OrgID, a.RequestID)}
	case a.Decision != "":
		return []term{of.term(a.Decision == Allow)}
	}
	return []term{of.term(true), of.term(false)}
}

// matchingTerm returns the newest rows in [from, before) that are posted under a term and match a filter.
func (t *Trail) matchingTerm(ctx context.Context, a AuditFilter, term term, from, before EventID, wanted int) (found []*Request, err error) {
	if wanted == 0 {
		return nil, nil
	}
	for ids, err := range t.posted(ctx, term, from, before) {
		if err != nil {
			return nil, err
		}
		for chunk := range slices.Chunk(ids, min(wanted, idsPerQuery)) {
			more, err := t.matching(ctx, a, where("id IN ("+marks(len(chunk))+")", anys(chunk)...), len(chunk))
			if found = append(found, more...); err != nil || len(found) >= wanted {
				return found, err
			}
		}
	}
	return found, nil
}

// matching returns the newest of some rows that match a filter.
func (t *Trail) matching(ctx context.Context, a AuditFilter, f *filter, limit int) (found []*Request, err error) {
	andIf(f, "key_id = ?", a.KeyID)
	a.narrow(f)
	if a.RequestID != "" {
		id, _ := parseEventID(a.RequestID, "req_")
		f.and("request_id = ? OR request_id = '' AND id = ?", a.RequestID, id)
	}
	if a.Decision != "" {
		f.and("(code = ?) = ?", access.Valid, a.Decision == Allow)
	}
	query := `SELECT id, at, key_id, organization_id, owner_id, created_by, ip, user_agent, method, endpoint, request_id,
		required_scope, resource, code, count, COALESCE((SELECT status FROM outcomes WHERE outcomes.id = requests.id), 0)
		FROM requests` + f.String() + f.bind(" ORDER BY id DESC LIMIT ?", limit)
	err = t.each(ctx, query, f.args, func(rows *sql.Rows) error {
		r := new(Request)
		found = append(found, r)
		return rows.Scan(&r.ID, &r.At, &r.KeyID, &r.OrgID, &r.OwnerID, &r.CreatedBy, &r.IP, &r.UserAgent, &r.Method,
			&r.Endpoint, &r.RequestID, &r.Scope, &r.Resource, &r.Code, &r.Count, &r.Status)
	})
	return found, err
}
