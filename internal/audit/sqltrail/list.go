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
	if a.KeyIDs != nil && len(a.KeyIDs) == 0 {
		return list, nil
	}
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
	// Every row from reached up has been looked at, under every term.
	var reached audit.EventID
	terms := a.Terms()
	for _, term := range terms {
		more, gaveUpAt, err := t.matchingTerm(ctx, a, term, from, before, wanted, t.searched/len(terms))
		if err != nil {
			return list, err
		}
		found, reached = append(found, more...), max(reached, gaveUpAt)
	}
	found = slices.DeleteFunc(found, func(r *audit.Row) bool { return r.ID < reached })
	slices.SortFunc(found, func(a, b *audit.Row) int { return newestFirst(a.ID, b.ID) })
	for _, r := range slices.CompactFunc(found, func(a, b *audit.Row) bool { return a.ID == b.ID }) {
		r.FillIn()
		if !list.Add(page, int64(r.ID), r, r.Bytes()) {
			break
		}
	}
	list.Next = cmp.Or(list.Next, int64(reached))
	return list, nil
}

// matchingTerm returns the newest rows in [from, before) that are posted under a term and match a filter.
// If it has read as many as it may and wants more, it also returns the id of the last.
func (t *Tables) matchingTerm(
	ctx context.Context, a audit.Filter, term audit.Term, from, before audit.EventID, wanted, mayRead int,
) (found []*audit.Row, gaveUpAt audit.EventID, err error) {
	if wanted == 0 {
		return nil, 0, nil
	}
	step := min(wanted, idsPerQuery) // which is enough where every row matches
	for ids, err := range t.posted(ctx, term, from, before) {
		if err != nil {
			return nil, 0, err
		}
		for ; len(ids) > 0; step = idsPerQuery {
			chunk := ids[:min(step, len(ids))]
			more, err := t.matching(ctx, a, sqldb.In("id", chunk), len(chunk))
			found = append(found, more...)
			if err != nil || len(found) >= wanted {
				return found, 0, err
			}
			ids, mayRead = ids[len(chunk):], mayRead-len(chunk)
			if mayRead <= 0 {
				return found, chunk[len(chunk)-1], nil
			}
		}
	}
	return found, 0, nil
}

// outcome is the status that the API reported for a request, or NULL.
const outcome = "(SELECT status FROM outcomes WHERE outcomes.id = requests.id)"

// andStatusWithin goes by a request's outcome or, where it has none, by its code.
func andStatusWithin(f *sqldb.Clause, a audit.Filter) {
	args := []any{a.StatusFrom, a.StatusTo, ""} // no code is empty, and a list must not be
	args = append(args, sqldb.Anys(a.CodesOfStatus())...)
	f.And("COALESCE("+outcome+" BETWEEN ? AND ?, code IN ("+sqldb.Marks(len(args)-2)+"))", args...)
}

func andKeyAmong(f *sqldb.Clause, ids []string) {
	f.And("key_id IN ("+sqldb.Marks(len(ids))+")", sqldb.Anys(ids)...)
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
	if a.KeyIDs != nil {
		andKeyAmong(f, a.KeyIDs)
	}
	sqldb.AndIf(f, "code = ?", a.Code)
	sqldb.AndIf(f, "ip = ?", a.IP)
	// LIKE would ignore case on SQLite, and the two databases have no other way to look for a part in common.
	sqldb.AndIf(f, "replace(endpoint, ?, '') <> endpoint", a.Endpoint)
	if a.StatusTo != 0 {
		andStatusWithin(f, a)
	}
	query := `SELECT id, at, key_id, organization_id, owner_id, created_by, ip, user_agent, method, endpoint,
		request_id, required_scope, resource, code, count, COALESCE(settled, cost, 0), cost IS NOT NULL,
		COALESCE(` + outcome + `, 0) FROM requests` + f.String() + f.Bind(" ORDER BY id DESC LIMIT ?", limit)
	err = t.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		r := new(audit.Row)
		found = append(found, r)
		return rows.Scan(&r.ID, &r.At, &r.KeyID, &r.OrgID, &r.OwnerID, &r.CreatedBy, &r.IP, &r.UserAgent, &r.Method,
			&r.Endpoint, &r.RequestID, &r.Scope, &r.Resource, &r.Code, &r.Count, &r.Cost, &r.Costed, &r.Status)
	})
	return found, err
}
