// Package manage carries out every operation on Keyward's objects. Each takes its caller, and is
// authorized here against the state of that moment: a door translates, and never decides.
package manage

import (
	"context"
	"encoding/json"
	"log/slog"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/ratelimit"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// Service is the set of operations.
type Service struct {
	Store   *store.Store
	Replica *replica.Replica
	Trail   *audit.Trail
	Master  secret.MasterKey
	Now     func() time.Time
	Log     *slog.Logger
	// BaseURL is Keyward's own address, and APIBaseURL the protected API's.
	BaseURL, APIBaseURL string
	// Mail is nil when no mail server is configured.
	Mail *mail.Sender
	// Throttle slows down guessing, and the sending of mail.
	Throttle ratelimit.Limiter
	// OIDCIssuer is the OpenID provider, if one is configured.
	OIDCIssuer string
	// RootConfigured is true when the configuration holds a root key.
	RootConfigured bool
}

// change is an operation under way. Nothing else writes until it ends, so the Actor's state is exact.
// That state does not show what the change itself has written so far.
type change struct {
	*access.Actor
	ctx context.Context
	tx  *store.Tx
}

// write admits a caller, runs fn in a transaction, and returns once the result is in force.
func write[T any](ctx context.Context, s *Service, c access.Caller, need access.Need, fn func(*change) (T, error)) (result T, err error) {
	err = s.Replica.Write(ctx, func(ctx context.Context, tx *store.Tx, state *access.State) error {
		actor, err := state.Admit(c, need, access.At(s.Now()))
		if err == nil {
			result, err = fn(&change{Actor: actor, ctx: ctx, tx: tx})
		}
		return err
	})
	if err != nil {
		return *new(T), err
	}
	return result, nil
}

// do is write for an operation with no result.
func (s *Service) do(ctx context.Context, c access.Caller, need access.Need, fn func(*change) error) error {
	_, err := write(ctx, s, c, need, func(w *change) (struct{}, error) { return struct{}{}, fn(w) })
	return err
}

// read admits a caller and runs fn on the replica. fn must do no I/O, and must not keep the Actor.
func read[T any](s *Service, c access.Caller, need access.Need, fn func(*access.Actor) (T, error)) (result T, err error) {
	behind := s.Replica.Read(func(state *access.State) {
		var actor *access.Actor
		if actor, err = state.Admit(c, need, access.At(s.Now())); err == nil {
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
func (s *Service) Admit(c access.Caller, need access.Need) (orgID string, err error) {
	return read(s, c, need, func(a *access.Actor) (string, error) {
		if a.Tenant == nil {
			return "", nil
		}
		return a.Tenant.ID, nil
	})
}

// as returns the same change with another actor: for recording it under someone who has just proved
// who they are, or in another organization.
func (w *change) as(c access.Caller, t *access.Tenant) *change {
	c.RequestID, c.IP = w.RequestID, w.IP
	return &change{Actor: &access.Actor{Caller: c, State: w.State, Now: w.Now, Tenant: t}, ctx: w.ctx, tx: w.tx}
}

// record adds the row that says who did what. before and after are the object as the API shows it.
func (w *change) record(object access.Ref, verb string, before, after any) error {
	row := store.Change{
		At: w.Now, Actor: w.Name(), ActorUserID: w.UserOf(), RequestID: w.RequestID, IP: w.IP,
		Action: string(object.Kind) + "." + verb, ObjectID: object.ID,
	}
	if w.Tenant != nil {
		row.OrgID = w.Tenant.ID
	}
	for field, value := range map[*string]any{&row.Before: before, &row.After: after} {
		text, err := json.Marshal(value)
		if err != nil {
			return err
		}
		*field = string(text)
	}
	return w.tx.Record(w.ctx, row)
}

// save stores an object and records the change. before is nil for a new one.
func save[T access.Object](w *change, put func(context.Context, T) error, verb string, before any, after T) (T, error) {
	if err := put(w.ctx, after); err != nil {
		return after, err
	}
	return after, w.record(after.Ref(), verb, before, after)
}

// remove deletes an object and records the change.
func remove[T access.Object](w *change, del func(context.Context, T) error, object T) error {
	if err := del(w.ctx, object); err != nil {
		return err
	}
	return w.record(object.Ref(), "delete", object, nil)
}
