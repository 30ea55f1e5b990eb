package keys

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/secret"
)

// To revoke many keys, one change marks as many as it has time for, and stores the rest as an access.Revocation.
// That stops them at once. Later changes, on any node, mark them a few at a time.

// Remainder is what a change has left to mark.
type Remainder struct {
	revocation *access.Revocation
	// mustFinish is true where a node of format 1, which obeys only the marks, may be giving verdicts.
	mustFinish bool
}

// settleTime is how long a caller waits for marks that are not needed for the keys to stop.
const settleTime = 300 * time.Millisecond

// revokeMany ends the keys with some ids, which are sorted.
func revokeMany(w *manage.Change, ids []string, restorable bool) (Remainder, error) {
	r := &access.Revocation{
		ID: secret.NewID("rev"), OrgID: w.Tenant.ID, KeyIDs: ids, Restorable: restorable && w.Tenant.Policy.AllowRestore,
		At: w.Now, Actor: w.Name(), ActorUserID: w.UserOf(), RequestID: w.RequestID, IP: w.IP,
	}
	marked, err := markSome(w, r, 0)
	if err != nil {
		return Remainder{}, err
	}
	if marked == len(ids) {
		return Remainder{}, nil
	}
	r.KeyIDs = ids[marked:]
	return Remainder{r, w.Tx.OpenToFormat1()}, w.Tx.AddRevocation(w.Ctx, r)
}

// markSome goes on from one of a revocation's keys, and returns how far it has come.
func markSome(w *manage.Change, r *access.Revocation, from int) (next int, err error) {
	for next = from; next < len(r.KeyIDs) && (next == from || w.HasTime()); next++ {
		if err := mark(w, r, r.KeyIDs[next]); err != nil {
			return 0, err
		}
	}
	return next, nil
}

// mark marks a key of a revocation, in the name of whoever revoked it.
func mark(w *manage.Change, r *access.Revocation, id string) error {
	k, err := w.Tx.Key(w.Ctx, r.OrgID, id)
	if err != nil {
		return err
	}
	if k == nil {
		return nil
	}
	_, err = markRevoked(asRevoker(w, r), k, r.Restorable, r.At)
	return err
}

func asRevoker(w *manage.Change, r *access.Revocation) *manage.Change {
	revoker := w.As(access.CallerNamed(r.Actor, r.ActorUserID), w.State.Tenant(r.OrgID))
	revoker.RequestID, revoker.IP = r.RequestID, r.IP
	return revoker
}

// advance marks some more of a revocation's keys, in a change of its own.
func (s *Service) advance(ctx context.Context, r *access.Revocation) (done bool, err error) {
	return manage.Write(ctx, s.Gate, access.System, access.NeedOperator, func(w *manage.Change) (bool, error) {
		marked, err := w.Tx.Marked(w.Ctx, r)
		if err != nil {
			return false, err
		}
		if marked == len(r.KeyIDs) {
			return true, nil
		}
		if marked, err = markSome(w, r, marked); err != nil {
			return false, err
		}
		return marked == len(r.KeyIDs), w.Tx.SetMarked(w.Ctx, r, marked)
	})
}

// Settle marks what a change has left, for a moment or, where the keys would not stop on every node
// otherwise, to the end. FinishRevocations does the rest.
func (s *Service) Settle(ctx context.Context, rest Remainder) (err error) {
	until := time.Now().Add(settleTime)
	for done := rest.revocation == nil; !done && err == nil && (rest.mustFinish || time.Now().Before(until)); {
		done, err = s.advance(ctx, rest.revocation)
	}
	if !rest.mustFinish {
		return nil
	}
	return err
}

// settleCascade is Settle for the descendants of a key. On a node of format 1, one that is not yet marked can
// make others. Those are revoked in turn, until one change marks all that are left.
func (s *Service) settleCascade(ctx context.Context, root *access.Key, rest Remainder) error {
	for {
		if err := s.Settle(ctx, rest); err != nil || !rest.mustFinish {
			return err
		}
		family, err := s.Store.DescendedFrom(ctx, root)
		if err != nil {
			return err
		}
		r := rest.revocation
		rest, err = manage.Write(ctx, s.Gate, access.System, access.NeedOperator,
			func(w *manage.Change) (Remainder, error) {
				if err := w.Tx.Complete(w.Ctx, family); err != nil || w.State.Tenant(r.OrgID) == nil {
					return Remainder{}, err
				}
				ended := func(id string) bool { return w.State.Key(id) == nil || w.State.Key(id).Revoked }
				return revokeMany(asRevoker(w, r), slices.DeleteFunc(family.IDs, ended), r.Restorable)
			})
		if err != nil {
			return err
		}
	}
}

// FinishRevocations marks the keys of every revocation that is under way. Any node may run it at any moment.
func (s *Service) FinishRevocations(ctx context.Context) error {
	for ctx.Err() == nil {
		underWay := s.Replica.Peek().Revocations()
		if len(underWay) == 0 {
			break
		}
		for _, r := range underWay {
			if _, err := s.advance(ctx, r); err != nil {
				return err
			}
		}
	}
	return nil
}

// showRevoked corrects the views of keys that are revoked, and whose rows do not say so yet.
func (s *Service) showRevoked(views ...*View) {
	state := s.Replica.Peek()
	for _, view := range views {
		if r := state.RevocationOf(&access.Key{ID: view.ID, OrgID: view.OrganizationID}); r != nil {
			view.Status, view.RevokedAt = access.StatusRevoked, cmp.Or(view.RevokedAt, r.At)
			view.Restorable = view.Restorable && r.Restorable
		}
	}
}
