package verify

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/quota"
)

// Earlier is what a request has passed already, as when a router has a guard and its route has another. The request
// is judged again in full, but no limit counts it twice, and it gets another audit row only if it is now refused.
type Earlier struct {
	EventID audit.EventID
	Scopes  []string
	Cost    int64
}

// countAgain is countOnce for a later question. What that spends is in no audit row, so it is stored apart before the
// verdict is given, for the request's cost to be settled against.
func (v *Verifier) countAgain(
	ctx context.Context, r *Request, verdict *Verdict, balances []quota.Balance, now access.Time,
) error {
	more, charged := r.cost()-r.Earlier.Cost, verdict.charged
	if more == 0 {
		charged = nil
	}
	units := map[access.Counter]int64{}
	for _, claim := range charged {
		units[claim.Counter] = more
	}
	for _, claim := range verdict.quotas {
		units[claim.Counter] = r.cost()
	}
	if len(units) == 0 {
		return v.countOnce(ctx, r, verdict, balances, now)
	}
	if ctx.Err() != nil {
		return quota.ErrUnavailable
	}

	before := make([]quota.Balance, len(charged))
	covered, err := v.Quotas.Spend(ctx, charged, before, more, now)
	if err != nil {
		return err
	}
	if !covered {
		verdict.Code, verdict.quotas = access.QuotaExceeded, charged
		v.Quotas.Watch(charged, before, more)
		verdict.noteQuotas(before, more, now)
		return nil
	}
	if err := v.countOnce(ctx, r, verdict, balances, now); err != nil || verdict.Code != access.Valid {
		v.Quotas.Refund(charged, before, more)
		return err
	}
	// After a failure the units stay spent, since the surcharge may have been stored.
	return v.Settler.Surcharge(ctx, r.Earlier.EventID, units)
}
