package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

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
	// Organization and Owner say whom the change was about, as they were then. Each is JSON, or empty.
	Organization, Owner string
}

const (
	// factColumns say who did what, to whom, and when.
	factColumns = "id, at, organization_id, actor, actor_user_id, action, object_id, request_id, ip, " +
		"organization_json, owner_json"
	changeColumns = factColumns + ", before_json, after_json"
	null          = "null"
)

func (c *ChangeRow) fields() []any {
	return []any{
		&c.ID, &c.At, &c.OrgID, &c.Actor, &c.ActorUserID, &c.Action, &c.ObjectID, &c.RequestID, &c.IP,
		&c.Organization, &c.Owner, &c.Before, &c.After,
	}
}

// erase leaves what EraseHistory does.
func (c *ChangeRow) erase() { c.Before, c.After, c.Owner = null, null, "" }

func (c *ChangeRow) kind() access.ObjectKind {
	kind, _, _ := strings.Cut(c.Action, ".")
	return access.ObjectKind(kind)
}

// Record adds a row to the record of changes, to be committed with the change itself.
func (tx *Tx) Record(ctx context.Context, c ChangeRow) error {
	tx.number(&c)
	if c.kind() == access.KindKey && slices.Contains(tx.erased, c.ObjectID) {
		c.erase()
	}
	partsBytes, err := tx.keepApart(ctx, &c)
	if err != nil {
		return err
	}
	tx.recorded += int64(rowOverhead + len(c.Before) + len(c.After) + len(c.Organization) + len(c.Owner))
	return tx.conn.Insert(ctx, "changes ("+changeColumns+", parts_bytes)", append(c.fields(), partsBytes)...)
}

// rowOverhead is about what a row takes with its indexes, apart from before and after.
const rowOverhead = 400

// Recorded is about how many bytes Record has added.
func (tx *Tx) Recorded() int64 { return tx.recorded }

func (tx *Tx) number(c *ChangeRow) {
	tx.lastChange = tx.lastChange.Next(c.At, 0)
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
	// A lane of its own, so that an export never keeps an admin from finding a key.
	err = r.of(a.OrgID+"/changes").listing.inTurn(ctx, func() error {
		var lead access.Time
		if err := r.conn.One(ctx, `SELECT change_lead FROM installation`, nil, &lead); err != nil {
			return err
		}
		from, before := audit.IDRange(a.From, a.To, lead, page)
		f := sqldb.Where("id >= ? AND id < ?", from, before).And("organization_id = ?", a.OrgID)
		sqldb.AndIf(f, "at >= ?", a.From)
		sqldb.AndIf(f, "at <= ?", a.To)
		sqldb.AndIf(f, "object_id = ?", a.KeyID)
		sqldb.AndIf(f, "request_id = ?", a.RequestID)
		list, err = r.readChanges(ctx, f, "id DESC", page)
		return err
	})
	return list, err
}

// readChanges is the one way to read changes: it makes large ones whole, and shows nothing that was erased.
func (r Reader) readChanges(
	ctx context.Context, f *sqldb.Clause, order string, page paging.Window,
) (list paging.Listed[*ChangeRow], err error) {
	// The texts of a large change are read only once it is known to fit on the page.
	const bytes = "octet_length(before_json) + octet_length(after_json) + parts_bytes"
	ifSmall := func(column string) string {
		return fmt.Sprintf("CASE WHEN %s <= %d THEN %s ELSE '' END", bytes, largeChange, column)
	}
	query := "SELECT " + factColumns + ", " + ifSmall("before_json") + ", " + ifSmall("after_json") + ", " +
		bytes + ", " + beingErased + " FROM changes" + f.String() + f.Bind(" ORDER BY "+order+" LIMIT ?", page.Limit+1)
	var large []*ChangeRow
	err = r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
		c := new(ChangeRow)
		var bytes int
		var erased bool
		if err := rows.Scan(append(c.fields(), &bytes, &erased)...); err != nil {
			return err
		}
		if erased {
			c.erase()
			bytes = 0
		}
		if !list.Add(page, c.ID, c, bytes+len(c.RequestID)) {
			return sqldb.ErrEnough
		}
		if bytes > largeChange {
			large = append(large, c)
		}
		return nil
	})
	known := wholeFields{}
	for i := 0; i < len(large) && err == nil; i++ {
		err = r.readLarge(ctx, large[i], known)
	}
	return list, err
}

func (r Reader) readLarge(ctx context.Context, c *ChangeRow, known wholeFields) error {
	// The parts go when a history is erased, which may be at any moment. A second look then finds that.
	var err error
	for range 2 {
		var partsBytes int
		var erased bool
		err = r.conn.One(ctx, "SELECT before_json, after_json, parts_bytes, "+beingErased+" FROM changes WHERE id = $1",
			[]any{c.ID}, &c.Before, &c.After, &partsBytes, &erased)
		if erased {
			c.erase()
		} else if err == nil && partsBytes > 0 {
			err = r.makeWhole(ctx, c, known)
		}
		if !errors.Is(err, errPartMissing) {
			break
		}
	}
	return err
}
