package keys

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// Revoke ends a key. With cascade it also ends the keys that it made, and those that they made.
func (s *Service) Revoke(ctx context.Context, c access.Caller, id string, cascade bool) (*View, error) {
	if cascade {
		return s.revokeWithDescendants(ctx, c, id)
	}
	need := Need(access.KeysRevoke, id).Urgently()
	return s.Change(ctx, c, need, id, func(w *manage.Change, k *store.KeyRow) (*View, error) {
		return MarkRevoked(w, k, true)
	})
}

func (s *Service) revokeWithDescendants(ctx context.Context, c access.Caller, id string) (*View, error) {
	need := access.NeedScope(access.KeysRevoke).Urgently()
	root, err := manage.Read(s.Gate, c, need, func(a *access.Actor) (*access.Key, error) { return Find(a, need, id) })
	if err != nil {
		return nil, err
	}
	family, err := s.Store.DescendedFrom(ctx, root)
	if err != nil {
		return nil, err
	}
	var rest Remainder
	view, err := s.Change(ctx, c, need, id, func(w *manage.Change, k *store.KeyRow) (*View, error) {
		ids, err := unrevoked(w, family)
		if err != nil {
			return nil, err
		}
		if rest, err = revokeMany(w, ids, true); err != nil {
			return nil, err
		}
		return MarkRevoked(w, k, true)
	})
	if err != nil {
		return nil, err
	}
	return view, s.settleCascade(ctx, root, rest)
}

// unrevoked lists what is left to revoke of a family, provided that the caller may revoke it all.
func unrevoked(w *manage.Change, family *store.Family) (ids []string, err error) {
	if err := w.Tx.Complete(w.Ctx, family); err != nil {
		return nil, err
	}
	managed := w.ManagedKeys(access.KeysRevoke)
	for _, id := range family.IDs {
		k := w.State.Key(id)
		if k == nil || k.Revoked {
			continue
		}
		if !managed.Everything() && !managed.Covers(k) {
			return nil, problem.New(problem.Forbidden, "insufficient_scope",
				"the key made others that the caller cannot revoke without %s, so nothing was revoked; "+
					"leave out cascade, or ask an admin", access.KeysAdmin)
		}
		ids = append(ids, id)
	}
	return ids, nil
}

// RevokeOwned ends a member's keys for good. Pass what it returns to Settle once the change is made.
func RevokeOwned(w *manage.Change, family *store.Family) (Remainder, error) {
	if err := w.Tx.Complete(w.Ctx, family); err != nil {
		return Remainder{}, err
	}
	return revokeMany(w, family.IDs, false)
}

// MarkRevoked is harmless to repeat: it keeps the first revoked_at, and can only end restorability.
func MarkRevoked(w *manage.Change, before *store.KeyRow, restorable bool) (*View, error) {
	return markRevoked(w, before, restorable, w.Now)
}

func markRevoked(w *manage.Change, before *store.KeyRow, restorable bool, at access.Time) (*View, error) {
	if before.Revoked && (restorable || !before.Restorable) {
		return ViewOf(before, w.Now), nil
	}
	k := new(*before)
	if !k.Revoked {
		k.Revoked, k.RevokedAt = true, at
	}
	k.Restorable = k.Restorable && restorable && w.Tenant.Policy.AllowRestore
	return Save(w, "revoke", before, k)
}

// Restore brings a revoked key back as it was.
func (s *Service) Restore(ctx context.Context, c access.Caller, id string) (*View, error) {
	need := access.NeedScope(access.KeysUpdate)
	return s.Change(ctx, c, need, id, func(w *manage.Change, before *store.KeyRow) (*View, error) {
		if err := checkRestore(w.Actor, &before.Key, before.Restorable); err != nil {
			return nil, err
		}
		k := new(*before)
		k.Revoked, k.RevokedAt = false, 0
		w.Confine(&k.Key)
		return Save(w, "restore", before, k)
	})
}

func checkRestore(a *access.Actor, k *access.Key, restorable bool) error {
	restored := *k
	restored.Revoked = false
	switch {
	case !k.Revoked:
		return wrongStatus(k, a.Now, "there is nothing to restore")
	case !a.Tenant.Policy.AllowRestore:
		return access.PolicyRefusal(problem.Conflict, "allow_restore", "makes revocation final; create another key")
	case !restorable:
		return problem.New(problem.Conflict, "not_restorable", "the key was revoked for good; create another")
	case a.State.RevocationOf(k) != nil:
		return wrongStatus(k, a.Now,
			"it cannot be restored until the bulk revoke that included it has finished; try again shortly")
	case k.ExpiresAt.Passed(a.Now):
		return wrongStatus(&restored, a.Now, "it cannot be restored; create another")
	}
	a.Confine(&restored)
	return a.MayHandOutKey(&restored)
}
