package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

var organizations = table[access.Organization]{
	name: "organizations", idColumns: 1,
	columns: []string{
		"id", "slug", "name", "active", "external_id", "oidc_org_id", "allowed_scopes", "rate_limit",
		"policy_locked", "policy", "created_at", "updated_at",
		"plan", "limits", "max_keys", "entitlements", "reset_day",
	},
	fields: func(o *access.Organization) []any {
		return []any{
			&o.ID, &o.Slug, &o.Name, &o.Active, &o.ExternalID, &o.OIDCOrgID,
			jsonColumn{&o.AllowedScopes}, jsonColumn{&o.RateLimit},
			&o.PolicyLocked, jsonColumn{&o.Policy}, &o.CreatedAt, &o.UpdatedAt,
			&o.Plan, jsonColumn{&o.Limits}, jsonColumn{&o.MaxKeys}, jsonColumn{&o.Entitlements}, &o.ResetDay,
		}
	},
}

// Organizations lists the organizations with the given ids, or all of them when ids is nil. An external id narrows
// that to those that have it.
func (r Reader) Organizations(
	ctx context.Context, ids []string, externalID string, page paging.Window,
) (paging.Listed[*access.Organization], error) {
	f := new(sqldb.Clause)
	if externalID != "" {
		f.And("external_id = ?", externalID)
	}
	if ids != nil {
		f.And("id IN ("+sqldb.Marks(len(ids)+1)+")", append(sqldb.Anys(ids), "")...)
	}
	return organizations.list(ctx, r, f, page, nil)
}

// OrganizationsOnPlan lists the organizations that have a plan.
func (r Reader) OrganizationsOnPlan(
	ctx context.Context, plan string, page paging.Window,
) (paging.Listed[*access.Organization], error) {
	return organizations.list(ctx, r, sqldb.Where("plan = ?", plan), page, nil)
}

// OrganizationsWithExternalID returns the ids of the first few organizations that have an external id.
func (r Reader) OrganizationsWithExternalID(ctx context.Context, externalID string) ([]string, error) {
	return r.texts(ctx, `SELECT id FROM organizations WHERE external_id = $1 ORDER BY seq LIMIT 10`, externalID)
}

// SaveOrganization adds or changes an organization.
func (tx *Tx) SaveOrganization(ctx context.Context, o *access.Organization) error {
	return organizations.save(ctx, tx, o.Ref(), o)
}

// DeleteOrganization removes an organization with its roles and members. Its keys, which may be
// very many, are left for SweepKeys.
func (tx *Tx) DeleteOrganization(ctx context.Context, o *access.Organization) error {
	if err := tx.conn.Exec(ctx, `INSERT INTO deleted_organizations (id) VALUES ($1)`, o.ID); err != nil {
		return err
	}
	if err := organizations.remove(ctx, tx, o.Ref()); err != nil {
		return err
	}
	return tx.dropIdlePeople(ctx, new(sqldb.Clause))
}

var roles = table[access.Role]{
	name: "roles", idColumns: 2,
	columns: []string{"organization_id", "name", "scopes", "created_at"},
	fields:  func(r *access.Role) []any { return []any{&r.OrgID, &r.Name, jsonColumn{&r.Scopes}, &r.CreatedAt} },
}

// Roles lists an organization's own roles, and after them some that are not stored.
func (r Reader) Roles(
	ctx context.Context, orgID string, builtIn []*access.Role, page paging.Window,
) (paging.Listed[*access.Role], error) {
	list, err := roles.list(ctx, r.of(orgID), sqldb.Where("organization_id = ?", orgID), page, nil)
	for i, role := range builtIn {
		// Their positions count down from -1, below those of all rows.
		if position := int64(-1 - i); list.Next == 0 && (page.Before >= 0 || position < page.Before) {
			list.Add(page, position, role, 0)
		}
	}
	return list, err
}

// SaveRole adds or changes a role.
func (tx *Tx) SaveRole(ctx context.Context, r *access.Role) error {
	return roles.save(ctx, tx, r.Ref(), r)
}

// DeleteRole removes a role.
func (tx *Tx) DeleteRole(ctx context.Context, r *access.Role) error {
	return roles.remove(ctx, tx, r.Ref())
}
