package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

var members = table[access.Member]{
	name: "members", idColumns: 2,
	columns: []string{
		"organization_id", "id", "kind", "name", "email", "active", "invited", "roles",
		"external_id", "created_at", "updated_at", "unentered", "portal", "notices_only", "unvouched",
	},
	fields: func(m *access.Member) []any {
		return []any{
			&m.OrgID, &m.ID, &m.Kind, &m.Name, &m.Email, &m.Active, &m.Invited, jsonColumn{&m.Roles},
			&m.ExternalID, &m.CreatedAt, &m.UpdatedAt, &m.Unentered, &m.Portal, &m.NoticesOnly, &m.Unvouched,
		}
	},
}

// MemberFilter picks members. Empty fields match anyone.
type MemberFilter struct {
	OrgID, UserID     string
	Email, ExternalID access.Optional
}

func (m MemberFilter) filter() *sqldb.Clause {
	f := new(sqldb.Clause)
	sqldb.AndIf(f, "organization_id = ?", m.OrgID)
	sqldb.AndIf(f, "id = ?", m.UserID)
	sqldb.AndIf(f, "email = ?", m.Email)
	sqldb.AndIf(f, "external_id = ?", m.ExternalID)
	return f
}

// Members lists memberships.
func (r Reader) Members(
	ctx context.Context, f MemberFilter, page paging.Window,
) (paging.Listed[*access.Member], error) {
	return members.list(ctx, r.of(f.OrgID), f.filter(), page, nil)
}

// AllMembers returns every matching membership.
func (r Reader) AllMembers(ctx context.Context, f MemberFilter) ([]*access.Member, error) {
	return members.all(ctx, r, f.filter())
}

// SaveMember adds or changes a membership.
func (tx *Tx) SaveMember(ctx context.Context, m *access.Member) error {
	return members.save(ctx, tx, m.Ref(), m)
}

// DeleteMember removes a membership, with the links that lead to it and, if it was their last, the person.
func (tx *Tx) DeleteMember(ctx context.Context, m *access.Member) error {
	for _, statement := range []string{
		`UPDATE deliveries SET digest = NULL WHERE recipient_id = $1 AND organization_id = $2`,
		`INSERT INTO removed_members (organization_id, external_id) SELECT organization_id, external_id FROM members
			WHERE id = $1 AND organization_id = $2 AND external_id <> '' ON CONFLICT DO NOTHING`,
	} {
		if err := tx.conn.Exec(ctx, statement, m.ID, m.OrgID); err != nil {
			return err
		}
	}
	if _, err := tx.EndConfinedSignIns(ctx, m.ID, m.OrgID); err != nil {
		return err
	}
	if err := members.remove(ctx, tx, m.Ref()); err != nil {
		return err
	}
	return tx.DropPersonIfIdle(ctx, m.ID)
}

// WasRemoved reports whether a member with an external id has ever been removed from an organization.
func (r Reader) WasRemoved(ctx context.Context, orgID, externalID string) (removed bool, err error) {
	err = r.conn.One(ctx, `SELECT EXISTS (SELECT 1 FROM removed_members WHERE organization_id = $1 AND external_id = $2)`,
		[]any{orgID, externalID}, &removed)
	return removed, err
}
