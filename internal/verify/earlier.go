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

// checkGreaterCost refuses a cost that has grown past what the quotas cover. It spends nothing: the asker settles the
// first verdict at the greater cost, which keeps that one's row and its quotas in step.
func (v *Verifier) checkGreaterCost(ctx context.Context, r *Request, verdict *Verdict, now access.Time) error {
	if len(verdict.charged) == 0 || r.cost() == r.Earlier.Cost {
		return nil
	}
	more, balances := r.cost()-r.Earlier.Cost, make([]quota.Balance, len(verdict.charged))
	covered, err := v.Quotas.Spend(ctx, verdict.charged, balances, more, now)
	switch {
	case err != nil:
		return err
	case covered:
		v.Quotas.Refund(verdict.charged, balances, more)
	default:
		verdict.Code, verdict.quotas = access.QuotaExceeded, verdict.charged
		verdict.noteQuotas(balances, more, now)
	}
	return nil
}
