// Package manage is the gate through which every operation passes. An operation takes its caller, and
// is authorized against the state of that moment: a door translates, and never decides.
//
// Read admits a caller and shows them the replica. Write admits a caller and runs a Change, which is
// stored, recorded and in force on every node before Write returns.
//
// The operations themselves are in the packages below this one, each named for its part of the manual.
package manage

import (
	"context"
	"log/slog"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/mailqueue"
	"github.com/keyward/keyward/internal/quota"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
	"github.com/keyward/keyward/internal/turns"
)

// Gate is what every operation stands on.
type Gate struct {
	Store   *store.Store
	Replica *replica.Replica
	Trail   *audit.Trail
	Quotas  *quota.Keeper
	Master  secret.MasterKey
	Now     func() time.Time
	Log     *slog.Logger
	// BaseURL is Keyward's own address, and APIBaseURL the protected API's.
	BaseURL, APIBaseURL string
	// Mail is nil when no mail server is configured.
	Mail *mailqueue.Outbox
	// Limiter slows down guessing, and asking for links.
	Limiter  ratelimit.Limiter
	Ceilings Ceilings
	// OnFailure, if set, is told of each change that could not be written.
	OnFailure func(sqldb.Cause)

	lanes    turns.Lanes
	recorded meter
}

// Write admits a caller, runs fn in a transaction, and returns once the result is in force.
func Write[T any](
	ctx context.Context, g *Gate, c access.Caller, need access.Need, fn func(*Change) (T, error),
) (result T, err error) {
	ticket := g.ticket(c, need.Urgent)
	if err := g.checkRecord(c, ticket); err != nil {
		return result, err
	}
	// From here on the store's own queue keeps tenants apart.
	turns.Of(ctx).Pause()
	var afterwards []func(context.Context)
	var recorded int64
	creation := creationOf(ctx)
	err = g.Replica.Write(ctx, ticket, func(ctx context.Context, tx *store.Tx, state *access.State) error {
		actor, err := state.Admit(c, need, access.At(g.Now()))
		if err != nil {
			return err
		}
		actor.Makers = func(id string, limit int) ([]string, error) { return tx.KeysAbove(ctx, id, limit) }
		w := &Change{Actor: actor, Ctx: ctx, Tx: tx, gate: g, begun: time.Now(), afterwards: &afterwards}
		result, err = runOnce(w, creation, fn)
		recorded = tx.Recorded()
		return err
	})
	if err != nil {
		return *new(T), g.explain(err, need.Urgent)
	}
	if creation != nil {
		creation.made = true
	}
	g.recorded.add(ticket.Group, recorded, g.Now())
	for _, work := range afterwards {
		work(ctx)
	}
	return result, nil
}

// Do is Write for an operation with no result.
func (g *Gate) Do(ctx context.Context, c access.Caller, need access.Need, fn func(*Change) error) error {
	_, err := Write(ctx, g, c, need, func(w *Change) (struct{}, error) { return struct{}{}, fn(w) })
	return err
}

// Read admits a caller and runs fn on the replica. No lock is held meanwhile.
func Read[T any](g *Gate, c access.Caller, need access.Need, fn func(*access.Actor) (T, error)) (result T, err error) {
	behind := g.Replica.Read(func(state *access.State) {
		var actor *access.Actor
		if actor, err = state.Admit(c, need, access.At(g.Now())); err == nil {
			result, err = fn(actor)
		}
	})
	if behind != nil {
		return result, behind
	}
	return result, err
}

// Admit refuses a caller who does not meet a need, and returns the id of the organization that they
// act in, if any. A door may call it to refuse early; every operation checks for itself.
func (g *Gate) Admit(c access.Caller, need access.Need) (orgID string, err error) {
	return Read(g, c, need, func(a *access.Actor) (string, error) {
		if a.Tenant == nil {
			return "", nil
		}
		return a.Tenant.ID, nil
	})
}

// OnBehalf is Keyward acting on the request of someone who is not yet known.
func OnBehalf(of access.Caller) access.Caller {
	c := access.System
	c.RequestID, c.IP = of.RequestID, of.IP
	return c
}
