package store

import (
	"cmp"
	"context"
	"database/sql"
	"math"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
)

// Change is one row of the record of changes.
type Change struct {
	ID int64
	At access.Time
	// OrgID is empty for a change to the instance.
	OrgID string
	// ActorUserID is the person who acted, or the owner of the key that did.
	Actor, ActorUserID string
	Action, ObjectID   string
	RequestID, IP      string
	// Before and After are JSON.
	Before, After string
}

const changeColumns = "id, at, organization_id, actor, actor_user_id, action, object_id, request_id, ip, before_json, after_json"

func (c *Change) fields() []any {
	return []any{&c.ID, &c.At, &c.OrgID, &c.Actor, &c.ActorUserID, &c.Action, &c.ObjectID, &c.RequestID, &c.IP, &c.Before, &c.After}
}

// Record adds a row to the record of changes, to be committed with the change itself.
func (tx *Tx) Record(ctx context.Context, c Change) error {
	tx.number(&c)
	return tx.insert(ctx, "changes ("+changeColumns+")", c.fields()...)
}

func (tx *Tx) number(c *Change) {
	tx.lastChange = max(tx.lastChange+1, firstEventAt(c.At))
	c.ID, tx.changeLead = int64(tx.lastChange), max(tx.changeLead, tx.lastChange.Time()-c.At)
}

// AuditFilter picks rows of one organization, or of none when OrgID is empty. Other empty fields
// match any row.
type AuditFilter struct {
	OrgID, KeyID, RequestID string
	// From and To are both included.
	From, To access.Time
	// Decision is Allow or Deny. It applies to requests only.
	Decision string
}

func (a AuditFilter) narrow(f *filter) *filter {
	f.and("organization_id = ?", a.OrgID)
	andIf(f, "at >= ?", a.From)
	andIf(f, "at <= ?", a.To)
	return f
}

// ids bounds those of the rows that may be on a page, given how far an id can lie ahead of its row's time.
func (a AuditFilter) ids(page paging.Window, lead access.Time) (from, before EventID) {
	before = EventID(cmp.Or(page.Before, math.MaxInt64))
	if a.To != 0 {
		before = min(before, firstEventAt(a.To+lead+1))
	}
	return firstEventAt(a.From), before
}

// Changes lists the record of changes.
func (r Reader) Changes(ctx context.Context, a AuditFilter, page paging.Window) (list paging.Listed[*Change], err error) {
	var lead access.Time
	if err := r.one(ctx, `SELECT change_lead FROM instance`, nil, &lead); err != nil {
		return list, err
	}
	from, before := a.ids(page, lead)
	f := a.narrow(where("id >= ? AND id < ?", from, before))
	andIf(f, "object_id = ?", a.KeyID)
	andIf(f, "request_id = ?", a.RequestID)
	query := "SELECT " + changeColumns + " FROM changes" + f.String() + f.bind(" ORDER BY id DESC LIMIT ?", page.Limit+1)
	err = r.each(ctx, query, f.args, func(rows *sql.Rows) error {
		c := new(Change)
		err := rows.Scan(c.fields()...)
		list.Add(page, c.ID, c)
		return err
	})
	return list, err
}
