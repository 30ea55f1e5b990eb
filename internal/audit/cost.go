package audit

import (
	"context"

	"github.com/keyward/keyward/internal/access"
)

// MostCost is where a sum of costs stops growing, so that adding two never overflows.
const MostCost int64 = 1 << 61

// FinalCost is what a request really cost, where that became known after its verdict.
type FinalCost struct {
	ID   EventID
	Cost int64
}

// Charge is what a request was counted for when it was decided. A refused one has neither Asked nor Counted.
type Charge struct {
	At    access.Time
	OrgID string
	// Asked and Counted are its row's Cost and Counted.
	Asked   int64
	Counted string
}

// Charge is that of a row as it was appended.
func (r *Row) Charge() Charge {
	return Charge{At: r.At, OrgID: r.OrgID, Asked: r.Cost, Counted: r.Counted}
}

// Settle gives requests their real costs, in their rows and in usage, and returns the charges of those whose
// rows are there. The first cost of each stands, so it is safe to repeat.
func (t *Trail) Settle(ctx context.Context, costs []FinalCost) (map[EventID]Charge, error) {
	t.Flush(ctx)
	return t.options.Backend.Settle(ctx, costs)
}
