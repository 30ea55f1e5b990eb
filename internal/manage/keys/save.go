package keys

import (
	"cmp"
	"context"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// Change runs an operation on one key, which fn is given a copy of.
func (s *Service) Change(
	ctx context.Context, c access.Caller, need access.Need, id string,
	fn func(*manage.Change, *store.KeyRow) (*View, error),
) (*View, error) {
	view, err := manage.Write(ctx, s.Gate, c, need, func(w *manage.Change) (*View, error) {
		found, err := Find(w.Actor, need, id)
		if err != nil {
			return nil, err
		}
		if r := w.State.RevocationOf(found); r != nil {
			if err := mark(w, r, found.ID); err != nil {
				return nil, err
			}
		}
		k, err := w.Tx.Key(w.Ctx, found.OrgID, found.ID)
		if err != nil {
			return nil, err
		}
		if k == nil {
			return nil, problem.Missing("key")
		}
		return fn(w, k)
	})
	if view != nil {
		// The change is made, and its answer may hold a value that is shown only once.
		var unread error
		if view.LastUsedAt, unread = s.Trail.GlanceAtLastUse(ctx, view.OrganizationID, view.ID); unread != nil {
			s.Log.Warn("last_used_at could not be read", "key", view.ID, "error", unread)
			view.LastUsedUnknown = errors.Is(unread, audit.ErrAway)
		}
	}
	return view, err
}

// Save stores a key and records the change. before is nil for a new key.
func Save(w *manage.Change, verb string, before, after *store.KeyRow) (*View, error) {
	if err := w.CheckRoom(growth(before, after)); err != nil {
		return nil, err
	}
	if err := checkAdmissible(w, before, after); err != nil {
		return nil, err
	}
	after.UpdatedAt, after.UpdatedBy = w.Now, w.Name()
	if err := w.Tx.SaveKey(w.Ctx, after); err != nil {
		return nil, err
	}
	var was *View
	if before != nil {
		was = ViewOf(before, w.Now)
	}
	view := ViewOf(after, w.Now)
	return view, w.Record(after.Ref(), verb, was, view)
}

// growth is what saving a key adds to its organization.
func growth(before, after *store.KeyRow) access.Census {
	switch {
	case before != nil:
		return access.Census{Bytes: after.Size() - before.Size()}
	case after.ParentID != "":
		return access.Census{MintedKeys: 1, Bytes: after.Size()}
	}
	return access.Census{Keys: 1, Bytes: after.Size()}
}

// Issue gives a key a new secret, saves it, and returns it with its value.
func (s *Service) Issue(w *manage.Change, verb string, before, k *store.KeyRow) (*View, error) {
	value := secret.New(w.Tenant.Policy.Stem(k.Type, s.APIBaseURL))
	k.Digest, k.Prefix, k.Sealed = value.Digest(), value.Prefix(), nil
	k.Recoverable = k.Recoverable && w.Tenant.Policy.AllowRecoverable
	if k.Recoverable {
		if err := s.CheckMaster(w); err != nil {
			return nil, err
		}
		k.Sealed = s.Master.Seal(k.ID, []byte(value.Reveal()))
	}
	view, err := Save(w, verb, before, k)
	if err != nil {
		return nil, err
	}
	view.Value = value.Reveal()
	return view, nil
}

// checkDirect refuses to show a secret key's value to its caller where it must go by link.
func checkDirect(a *access.Actor, k *access.Key) error {
	if a.Tenant.Policy.DeliveryRequired && k.Type == access.Secret {
		return access.PolicyRefusal(problem.Invalid, "delivery_required",
			"hands secret keys over by one-time link only; name a member in deliver_to").At("deliver_to")
	}
	return nil
}

// handOver saves a key that is getting a new secret: now, or when a recipient reveals it.
func (s *Service) handOver(w *manage.Change, verb string, before, k *store.KeyRow, recipientID string) (*View, error) {
	if err := checkOwnSecret(w.Actor, &k.Key); err != nil {
		return nil, err
	}
	if recipientID == "" {
		if err := checkDirect(w.Actor, &k.Key); err != nil {
			return nil, err
		}
		return s.Issue(w, verb, before, k)
	}
	k.Digest, k.Prefix, k.Sealed, k.Recoverable = secret.Digest{}, "", nil, false
	k.RecipientID = recipientID
	view, err := Save(w, verb, before, k)
	if err != nil {
		return nil, err
	}
	view.Delivery, err = s.Deliver(w, k, recipientID)
	return view, err
}

// Recipient finds the member whom a key is to be delivered to.
func Recipient(a *access.Actor, id string) (*access.Member, error) {
	m, err := a.Tenant.FindPerson(id)
	if err != nil {
		return nil, problem.Value("deliver_to", "must be the id of an active human member of this organization")
	}
	return m, nil
}

// CheckRedelivery refuses a new link to a key.
func CheckRedelivery(a *access.Actor, k *access.Key) error {
	if k.Status(a.Now) != access.StatusPending {
		return wrongStatus(k, a.Now, "there is nothing to deliver")
	}
	return cmp.Or(a.MayHandOutKey(k), checkOwnSecret(a, k))
}
