package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"

	"github.com/keyward/keyward/internal/access"
)

// The decisions of an audit row.
const (
	Allow = "allow"
	Deny  = "deny"
)

// Requests lists the trail.
func (t *Trail) Requests(ctx context.Context, a AuditFilter, page Page) (list Listed[*Request], err error) {
	var lead access.Time
	if err := t.one(ctx, `SELECT most_lead FROM trail`, nil, &lead); err != nil {
		return list, err
	}
	// Each probe follows one index in the order of ids, and stops after a page.
	var found []*Request
	for _, probe := range a.probes() {
		f := a.filter().and(probe.term, probe.value)
		andIf(f, "key_id = ?", a.KeyID)
		andIf(f, "id < ?", page.Before)
		andIf(f, "id >= ?", firstEventAt(a.From))
		if a.To != 0 {
			f.and("id < ?", firstEventAt(a.To+lead+1))
		}
		if a.Decision != "" {
			f.and("(code = ?) = ?", access.Valid, a.Decision == Allow)
		}
		query := `SELECT id, at, key_id, organization_id, owner_id, created_by, ip, user_agent, method, endpoint, request_id,
			required_scope, resource, code, count, COALESCE((SELECT status FROM outcomes WHERE outcomes.id = requests.id), 0)
			FROM requests` + f.String() + f.bind(" ORDER BY id DESC LIMIT ?", page.Limit+1)
		err := t.each(ctx, query, f.args, func(rows *sql.Rows) error {
			r := new(Request)
			found = append(found, r)
			return rows.Scan(&r.ID, &r.At, &r.KeyID, &r.OrgID, &r.OwnerID, &r.CreatedBy, &r.IP, &r.UserAgent, &r.Method,
				&r.Endpoint, &r.RequestID, &r.Scope, &r.Resource, &r.Code, &r.Count, &r.Status)
		})
		if err != nil {
			return list, err
		}
	}
	slices.SortFunc(found, func(a, b *Request) int { return cmp.Compare(b.ID, a.ID) })
	for _, r := range found {
		r.RequestID, r.Status = cmp.Or(r.RequestID, r.ID.RequestID()), cmp.Or(r.Status, r.Code.Status())
		if !list.add(page, int64(r.ID), r) {
			break
		}
	}
	return list, nil
}

type probe struct {
	term  string
	value any
}

// probes divide the rows that may match among the indexes. No row is in two of them.
func (a AuditFilter) probes() (probes []probe) {
	if a.RequestID != "" {
		if id, ok := parseEventID(a.RequestID, "req_"); ok {
			probes = append(probes, probe{"id = ? AND request_id = ''", id})
		}
		return append(probes, probe{"request_id = ? AND request_id <> ''", a.RequestID})
	}
	term, id := "by_organization = ?", a.OrgID
	if a.KeyID != "" {
		term, id = "by_key = ?", a.KeyID
	}
	if a.Decision != Deny {
		probes = append(probes, probe{term, bucket(id, allowed)})
	}
	if a.Decision != Allow {
		probes = append(probes, probe{term, bucket(id, refused)}, probe{term, bucket(id, unauthenticated)})
	}
	return probes
}
