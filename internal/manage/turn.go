package manage

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/turns"
)

// ticket says on whose account a caller waits. It grants nothing, so any state will do.
func (g *Gate) ticket(c access.Caller, urgent bool) turns.Ticket {
	t := turns.Ticket{Caller: c.Name(), Urgent: urgent}
	switch {
	case c.Service == access.System.Service && c.IP != "":
		t.Group, t.Caller = "strangers", c.IP
	case c.Service == access.System.Service:
		t.Group = "background"
	case c.Service != nil, c.Session.SuperAdmin:
		t.Group = operatorGroup
	default:
		t.Group = cmp.Or(g.Replica.Peek().HomeOf(c), t.Caller)
	}
	return t
}

const operatorGroup = "operator"

// Turn waits until a tenant's request may use the processor. A door calls it once the request has been
// read, and runs the operation with door.InTurn. Only tenants wait: for anyone else it returns nil.
func (g *Gate) Turn(ctx context.Context, c access.Caller, urgent bool) (*turns.Turn, error) {
	if !isTenant(c) {
		return nil, nil
	}
	return g.lanes.Take(ctx, g.ticket(c, urgent))
}

func isTenant(c access.Caller) bool { return c.KeyID != "" || c.UserID != "" && !c.Session.SuperAdmin }
