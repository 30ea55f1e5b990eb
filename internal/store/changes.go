package store

import (
	"context"
	"database/sql"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

// ChangeRow is one row of the record of changes.
type ChangeRow struct {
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

const changeColumns = "id, at, organization_id, actor, actor_user_id, action, object_id, request_id, ip, " +
	"before_json, after_json"

func (c *ChangeRow) fields() []any {
	return []any{
		&c.ID, &c.At, &c.OrgID, &c.Actor, &c.ActorUserID, &c.Action, &c.ObjectID, &c.RequestID, &c.IP,
		&c.Before, &c.After,
	}
}

// Record adds a row to the record of changes, to be committed with the change itself.
func (tx *Tx) Record(ctx context.Context, c ChangeRow) error {
	tx.number(&c)
	return tx.conn.Insert(ctx, "changes ("+changeColumns+")", c.fields()...)
}

func (tx *Tx) number(c *ChangeRow) {
	tx.lastChange = max(tx.lastChange+1, audit.FirstEventAt(c.At))
	c.ID = int64(tx.lastChange)
	tx.changeLead = max(tx.changeLead, tx.lastChange.Time()-c.At)
}

// ChangeFilter picks changes of one organization, or of none when OrgID is empty. Other empty fields
// match any change.
type ChangeFilter struct {
	OrgID, KeyID, RequestID string
	// From and To are both included.
	From, To access.Time
}

// Changes lists the record of changes.
func (r Reader) Changes(
	ctx context.Context, a ChangeFilter, page paging.Window,
) (list paging.Listed[*ChangeRow], err error) {
	var lead access.Time
	if err := r.conn.One(ctx, `SELECT change_lead FROM installation`, nil, &lead); err != nil {
		return list, err
	}
	from, before := audit.IDRange(a.From, a.To, lead, page)
	f := sqldb.Where("id >= ? AND id < ?", from, before).And("organization_id = ?", a.OrgID)
	sqldb.AndIf(f, "at >= ?", a.From)
	sqldb.AndIf(f, "at <= ?", a.To)
	sqldb.AndIf(f, "object_id = ?", a.KeyID)
	sqldb.AndIf(f, "request_id = ?", a.RequestID)
	query := "SELECT " + changeColumns + " FROM changes" + f.String() +
		f.Bind(" ORDER BY id DESC LIMIT ?", page.Limit+1)
	err = r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		c := new(ChangeRow)
		err := rows.Scan(c.fields()...)
		list.Add(page, c.ID, c)
		return err
	})
	return list, err
}
