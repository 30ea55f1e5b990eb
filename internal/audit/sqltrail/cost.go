package sqltrail

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/sqldb"
)

// addCost is the part of an upsert of usage that adds a cost, and names an owner whom format 1 left out.
var addCost = fmt.Sprintf("owner_id = excluded.owner_id, cost = "+
	"CASE WHEN usage.cost + excluded.cost > %[1]d THEN %[1]d ELSE usage.cost + excluded.cost END", audit.MostCost)

// correction is what settling adds to one row of usage.
type correction struct {
	hour access.Time
	subject
	ownerID string
}

// Settle implements audit.Backend. A roll-up adds what a request asked for, and this adds the difference, so
// their order does not matter.
func (t *Tables) Settle(ctx context.Context, costs []audit.FinalCost) (map[audit.EventID]audit.Charge, error) {
	charges := map[audit.EventID]audit.Charge{}
	err := t.db.Transact(ctx, func(tx sqldb.Transaction) error {
		if _, err := t.lockState(ctx, tx, func(trailState) bool { return true }); err != nil {
			return err
		}
		more := map[correction]int64{}
		for _, cost := range costs {
			r, settled, err := settle(ctx, tx.Conn, cost)
			if err != nil {
				return err
			}
			if r == nil {
				continue
			}
			charges[cost.ID] = r.Charge()
			if settled {
				hour := r.At - r.At%hourMillis
				more[correction{hour, subject{r.OrgID, r.KeyID}, r.OwnerID}] += cost.Cost - r.Cost
				more[correction{hour, subject{orgID: r.OrgID}, ""}] += cost.Cost - r.Cost
			}
		}
		return sqldb.InsertAll(ctx, tx, "usage (hour, organization_id, key_id, code, count, counted_to, owner_id, cost)",
			"(hour, organization_id, key_id, code) DO UPDATE SET "+addCost, slices.Collect(maps.Keys(more)),
			func(c *correction, values []any) []any {
				return append(values, int64(c.hour), c.orgID, c.keyID, string(access.Valid), int64(0), int64(0),
					c.ownerID, more[*c])
			})
	})
	return charges, err
}

// settle returns a request's row, or nil, and whether it has now been given its real cost.
func settle(ctx context.Context, c sqldb.Conn, cost audit.FinalCost) (r *audit.Row, settled bool, err error) {
	r = new(audit.Row)
	err = c.One(ctx, `SELECT at, organization_id, key_id, owner_id, COALESCE(cost, 0), COALESCE(counted, ''),
		code = $2 AND cost IS NOT NULL AND settled IS NULL FROM requests WHERE id = $1`, []any{cost.ID, access.Valid},
		&r.At, &r.OrgID, &r.KeyID, &r.OwnerID, &r.Cost, &r.Counted, &settled)
	if err != nil {
		return nil, false, sqldb.Optional(err)
	}
	if settled {
		err = c.Exec(ctx, `UPDATE requests SET settled = $1 WHERE id = $2`, cost.Cost, cost.ID)
	}
	return r, settled, err
}
