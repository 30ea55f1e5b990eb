package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

var plans = table[access.Plan]{
	name: "plans", idColumns: 1,
	columns: []string{
		"name", "title", "allowed_scopes", "max_keys", "entitlements", "limits", "created_at", "updated_at",
	},
	fields: func(p *access.Plan) []any {
		return []any{
			&p.Name, &p.Title, jsonColumn{&p.AllowedScopes}, jsonColumn{&p.MaxKeys}, jsonColumn{&p.Entitlements},
			jsonColumn{&p.Limits}, &p.CreatedAt, &p.UpdatedAt,
		}
	},
}

// Plans lists the plans.
func (r Reader) Plans(ctx context.Context, page paging.Window) (paging.Listed[*access.Plan], error) {
	return plans.list(ctx, r, new(sqldb.Clause), page, nil)
}

// SavePlan adds or changes a plan.
func (tx *Tx) SavePlan(ctx context.Context, p *access.Plan) error {
	return plans.save(ctx, tx, p.Ref(), p)
}

// DeletePlan removes a plan.
func (tx *Tx) DeletePlan(ctx context.Context, p *access.Plan) error {
	return plans.remove(ctx, tx, p.Ref())
}

// CountLiveKeys counts an organization's keys that are not revoked, expired or minted, as far as some number.
func (r Reader) CountLiveKeys(ctx context.Context, orgID string, now access.Time, most int64) (n int64, err error) {
	err = r.conn.One(ctx, `SELECT count(*) FROM (SELECT 1 FROM api_keys WHERE organization_id = $1 AND parent_id = ''
		AND revoked_at = 0 AND (expires_at = 0 OR expires_at > $2) LIMIT $3) AS live`, []any{orgID, now, most}, &n)
	return n, err
}

var topUps = table[access.TopUp]{
	name: "top_ups", idColumns: 2,
	columns: []string{
		"organization_id", "id", "kind", "subject_id", "name", "amount", "reference", "created_at", "taken_back_at",
	},
	fields: func(t *access.TopUp) []any {
		return []any{&t.OrgID, &t.ID, &t.Kind, &t.SubjectID, &t.Name, &t.Amount, &t.Reference, &t.CreatedAt, &t.TakenBackAt}
	},
}

// TopUps lists an organization's top-ups.
func (r Reader) TopUps(ctx context.Context, orgID string, page paging.Window) (paging.Listed[*access.TopUp], error) {
	return topUps.list(ctx, r.of(orgID), sqldb.Where("organization_id = ?", orgID), page, nil)
}

// TopUp finds a top-up by id, or returns nil.
func (r Reader) TopUp(ctx context.Context, orgID, id string) (*access.TopUp, error) {
	return topUps.find(ctx, r, sqldb.Where("organization_id = ? AND id = ?", orgID, id))
}

// TopUpWithReference finds a top-up by its reference, or returns nil.
func (r Reader) TopUpWithReference(ctx context.Context, orgID, reference string) (*access.TopUp, error) {
	return topUps.find(ctx, r, sqldb.Where("organization_id = ? AND reference = ?", orgID, reference))
}

// SaveTopUp adds or changes a top-up.
func (tx *Tx) SaveTopUp(ctx context.Context, t *access.TopUp) error {
	return topUps.save(ctx, tx, t.Ref(), t)
}
