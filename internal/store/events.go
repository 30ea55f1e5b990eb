package store

import (
	"context"
	"database/sql"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

// An event is a change or a notice. Both take their ids under the store's lock, so they commit in the order of
// their ids, and whoever has read up to one id has missed none below it.

// EventName is an event's id and type.
type EventName struct {
	ID   audit.EventID
	Type string
}

// LastEvent is the id of the latest event.
func (r Reader) LastEvent(ctx context.Context) (id audit.EventID, err error) {
	err = r.conn.One(ctx, `SELECT last_change FROM installation`, nil, &id)
	return id, err
}

// LastEvent is the id of the latest event, among them those of this transaction.
func (tx *Tx) LastEvent() audit.EventID { return tx.lastChange }

// Events names the first few events after one id, as far as another that is no later than LastEvent. It also
// returns the id up to which it has named all. The rows that an import records for each key are no events.
func (r Reader) Events(
	ctx context.Context, after, to audit.EventID, limit int,
) (list []EventName, reached audit.EventID, err error) {
	if after >= to {
		return nil, after, nil
	}
	const inRange, firstFew = ` WHERE id > $1 AND id <= $2`, ` ORDER BY id LIMIT $3`
	err = r.conn.Each(ctx, `SELECT * FROM (SELECT id, action FROM changes`+inRange+` AND action <> $4`+firstFew+`) AS c
		UNION ALL SELECT * FROM (SELECT id, action FROM notices`+inRange+firstFew+`) AS n`+firstFew,
		[]any{after, to, limit, access.EventImport}, func(rows *sql.Rows) error {
			var e EventName
			err := rows.Scan(&e.ID, &e.Type)
			list = append(list, e)
			return err
		})
	if len(list) == limit {
		to = list[limit-1].ID
	}
	return list, to, err
}

// Event reads an event. It is nil for a notice that has been erased, or is no longer kept.
func (r Reader) Event(ctx context.Context, id audit.EventID) (*ChangeRow, error) {
	changes, err := r.readChanges(ctx, sqldb.Where("id = ?", id), "id", paging.Window{Limit: 1})
	if err != nil {
		return nil, err
	}
	if len(changes.Items) > 0 {
		return changes.Items[0], nil
	}
	n := &ChangeRow{Before: null}
	err = r.conn.One(ctx, `SELECT `+noticeColumns+` FROM notices WHERE id = $1
		AND NOT EXISTS (SELECT 1 FROM erasures e WHERE e.object_id = notices.object_id)`,
		[]any{id}, n.noticeFields()...)
	if err != nil {
		return nil, sqldb.Optional(err)
	}
	return n, nil
}

// LastOwner is the Owner of the latest change to a member, which outlives them.
func (r Reader) LastOwner(ctx context.Context, orgID, memberID string) (owner string, err error) {
	// With || '' the index by organization, which has far more rows, cannot be chosen.
	err = r.conn.One(ctx, `SELECT owner_json FROM changes WHERE object_id = $1 AND organization_id || '' = $2
		AND owner_json <> '' ORDER BY id DESC LIMIT 1`, []any{memberID, orgID}, &owner)
	return owner, sqldb.Optional(err)
}

const noticeColumns = "id, at, actor, action, object_id, request_id, after_json, organization_json, owner_json"

func (c *ChangeRow) noticeFields() []any {
	return []any{&c.ID, &c.At, &c.Actor, &c.Action, &c.ObjectID, &c.RequestID, &c.After, &c.Organization, &c.Owner}
}

// AddNotice stores an event that is no change.
func (tx *Tx) AddNotice(ctx context.Context, n ChangeRow) error {
	tx.number(&n)
	return tx.conn.Insert(ctx, "notices ("+noticeColumns+")", n.noticeFields()...)
}

// NoticeMark says which notice of a type was last given about a subject.
type NoticeMark struct {
	Subject, Type string
	// It goes with its organization, with its key if it has one, and once it Ends.
	OrgID, KeyID string
	Began, Ends  access.Time
	Allowance    int64
}

// NoticeMarks finds the marks of some subjects, by subject and type.
func (r Reader) NoticeMarks(ctx context.Context, subjects []string) (map[[2]string]NoticeMark, error) {
	found := map[[2]string]NoticeMark{}
	for chunk := range slices.Chunk(subjects, idsPerQuery) {
		f := sqldb.In("subject", chunk)
		query := `SELECT subject, type, began, ends, allowance FROM notice_marks` + f.String()
		err := r.conn.Each(ctx, query, f.Args, func(rows *sql.Rows) error {
			var m NoticeMark
			err := rows.Scan(&m.Subject, &m.Type, &m.Began, &m.Ends, &m.Allowance)
			found[[2]string{m.Subject, m.Type}] = m
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return found, nil
}

// SetNoticeMark adds or replaces a mark.
func (tx *Tx) SetNoticeMark(ctx context.Context, m NoticeMark) error {
	return tx.conn.Exec(ctx, `INSERT INTO notice_marks (subject, type, organization_id, key_id, began, ends, allowance)
		VALUES ($1, $2, $3, NULLIF($4, ''), $5, $6, $7) ON CONFLICT (subject, type)
		DO UPDATE SET began = excluded.began, ends = excluded.ends, allowance = excluded.allowance`,
		m.Subject, m.Type, m.OrgID, m.KeyID, m.Began, m.Ends, m.Allowance)
}

// Expiring is a key that is about to expire.
type Expiring struct {
	KeyID     string
	ExpiresAt access.Time
}

// UnnoticedExpiries returns the working keys that expire by some time, and have no mark for that expiry. They come
// by expiry and then by key, beginning behind after.
func (r Reader) UnnoticedExpiries(
	ctx context.Context, after Expiring, by access.Time, limit int,
) (list []Expiring, err error) {
	err = r.conn.Each(ctx, `SELECT id, expires_at FROM api_keys
		WHERE parent_id = '' AND expires_at <> 0 AND expires_at >= $1 AND expires_at <= $3
		AND (expires_at > $1 OR id > $2) AND revoked_at = 0 AND enabled AND digest IS NOT NULL
		AND NOT EXISTS (SELECT 1 FROM notice_marks m
			WHERE m.subject = api_keys.id AND m.type = $4 AND m.ends = api_keys.expires_at)
		ORDER BY expires_at, id LIMIT $5`,
		[]any{after.ExpiresAt, after.KeyID, by, access.EventExpiring, limit}, func(rows *sql.Rows) error {
			var e Expiring
			err := rows.Scan(&e.KeyID, &e.ExpiresAt)
			list = append(list, e)
			return err
		})
	return list, err
}

// SweepNotices removes a few of the notices from before one time, and of the marks that ended before another or
// whose organization is gone. It reports whether there may be more.
func (tx *Tx) SweepNotices(ctx context.Context, givenBefore, endedBefore access.Time) (more bool, err error) {
	const marks, mark = "notice_marks", "subject, type"
	return tx.deleteFew(ctx,
		stale{"notices", "id", sqldb.Where("id < ?", audit.FirstEventAt(givenBefore))},
		stale{marks, mark, sqldb.Where("ends > 0 AND ends < ?", endedBefore)},
		stale{marks, mark, sqldb.Where(`ends = 0
			AND NOT EXISTS (SELECT 1 FROM organizations o WHERE o.id = notice_marks.organization_id)`)})
}

// stale is some rows of a table that has a key.
type stale struct {
	table, key string
	rows       *sqldb.Clause
}

// deleteFew keeps a deletion short, and reports whether there may be more.
func (tx *Tx) deleteFew(ctx context.Context, all ...stale) (more bool, err error) {
	for _, s := range all {
		few := "SELECT " + s.key + " FROM " + s.table + s.rows.String() + s.rows.Bind(" LIMIT ?", erasedRows)
		statement := "DELETE FROM " + s.table + " WHERE (" + s.key + ") IN (" + few + ") RETURNING ''"
		gone, err := tx.texts(ctx, statement, s.rows.Args...)
		if err != nil {
			return false, err
		}
		more = more || len(gone) == erasedRows
	}
	return more, nil
}
