package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
)

var members = table[access.Member]{
	name: "members", idColumns: 2,
	columns: []string{"organization_id", "id", "kind", "name", "email", "active", "roles", "external_id", "created_at", "updated_at"},
	fields: func(m *access.Member) []any {
		return []any{&m.OrgID, &m.ID, &m.Kind, &m.Name, &m.Email, &m.Active, jsonColumn{&m.Roles}, &m.ExternalID, &m.CreatedAt, &m.UpdatedAt}
	},
}

// MemberFilter picks members. Empty fields match anyone.
type MemberFilter struct {
	OrgID, UserID     string
	Email, ExternalID access.Optional
}

func (m MemberFilter) filter() *filter {
	f := new(filter)
	andIf(f, "organization_id = ?", m.OrgID)
	andIf(f, "id = ?", m.UserID)
	andIf(f, "email = ?", m.Email)
	andIf(f, "external_id = ?", m.ExternalID)
	return f
}

// Members lists memberships.
func (r Reader) Members(ctx context.Context, f MemberFilter, page Page) (Listed[*access.Member], error) {
	return members.list(ctx, r, f.filter(), page, nil)
}

// AllMembers returns every matching membership.
func (r Reader) AllMembers(ctx context.Context, f MemberFilter) ([]*access.Member, error) {
	return members.all(ctx, r, f.filter())
}

// SaveMember adds or changes a membership.
func (tx *Tx) SaveMember(ctx context.Context, m *access.Member) error {
	return members.save(ctx, tx, m.Ref(), m)
}

// DeleteMember removes a membership.
func (tx *Tx) DeleteMember(ctx context.Context, m *access.Member) error {
	return members.remove(ctx, tx, m.Ref())
}
