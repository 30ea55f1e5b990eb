package manage

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/store"
)

// Batch is the most objects that one change of background work touches, so that a revoke never waits
// long behind it.
const Batch = 1000

// Change is an operation under way. Nothing else writes until it ends, so the Actor's state is exact.
// That state does not show what the change itself has written so far.
type Change struct {
	*access.Actor
	Ctx context.Context
	Tx  *store.Tx

	gate       *Gate
	begun      time.Time
	afterwards *[]func(context.Context)
}

// fairTurn is how long a change may go on with work that could as well be left to the next.
const fairTurn = 50 * time.Millisecond

// HasTime reports whether the change may take on more work, of a kind that comes in any amount.
func (w *Change) HasTime() bool { return time.Since(w.begun) < fairTurn }

// Afterwards leaves slow work, such as sending mail, until the change is in force and nobody waits
// behind it. The work is done before the operation returns, and not at all if the change fails.
func (w *Change) Afterwards(work func(context.Context)) {
	*w.afterwards = append(*w.afterwards, work)
}

// As returns the same change with another actor: for recording it under someone who has just proved
// who they are, or in another organization.
func (w *Change) As(c access.Caller, t *access.Tenant) *Change {
	c.RequestID, c.IP = w.RequestID, w.IP
	other := *w
	other.Actor = &access.Actor{Caller: c, State: w.State, Now: w.Now, Tenant: t}
	return &other
}

// Save stores an object and records the change. before is nil for a new one.
func Save[T access.Object](w *Change, put func(context.Context, T) error, verb string, before any, after T) (T, error) {
	if err := put(w.Ctx, after); err != nil {
		return after, err
	}
	return after, w.Record(after.Ref(), verb, before, after)
}

// Remove deletes an object and records the change.
func Remove[T access.Object](w *Change, del func(context.Context, T) error, object T) error {
	if err := del(w.Ctx, object); err != nil {
		return err
	}
	return w.Record(object.Ref(), "delete", object, nil)
}
