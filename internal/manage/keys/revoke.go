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
	need := Need(access.KeysRevoke, id)
	if cascade {
		need = access.NeedScope(access.KeysRevoke)
	}
	return s.Change(ctx, c, need, id, func(w *manage.Change, k *store.KeyRow) (*View, error) {
		if cascade {
			if err := revokeMadeBy(w, k.ID, w.ManagedKeys(access.KeysRevoke)); err != nil {
				return nil, err
			}
		}
		return MarkRevoked(w, k, true)
	})
}

func revokeMadeBy(w *manage.Change, id string, managed access.ManagedKeys) error {
	made, err := w.Tx.KeysMadeBy(w.Ctx, id)
	if err != nil {
		return err
	}
	for _, k := range made {
		if !k.Revoked && !managed.Covers(&k.Key) {
			return problem.New(problem.Forbidden, "insufficient_scope",
				"the key made others that the caller cannot revoke without %s, so nothing was revoked; "+
					"leave out cascade, or ask an admin", access.KeysAdmin)
		}
		if _, err := MarkRevoked(w, k, true); err != nil {
			return err
		}
		if err := revokeMadeBy(w, k.ID, managed); err != nil {
			return err
		}
	}
	return nil
}

// RevokeOwnedBy ends a member's keys for good.
func RevokeOwnedBy(w *manage.Change, m *access.Member) error {
	owned, err := w.Tx.KeysOwnedBy(w.Ctx, m)
	if err != nil {
		return err
	}
	for _, k := range owned {
		if _, err := MarkRevoked(w, k, false); err != nil {
			return err
		}
	}
	return nil
}

// MarkRevoked is harmless to repeat: it keeps the first revoked_at, and can only end restorability.
func MarkRevoked(w *manage.Change, before *store.KeyRow, restorable bool) (*View, error) {
	if before.Revoked && (restorable || !before.Restorable) {
		return ViewOf(before, w.Now), nil
	}
	k := new(*before)
	if !k.Revoked {
		k.Revoked, k.RevokedAt = true, w.Now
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
	case k.ExpiresAt.Passed(a.Now):
		return wrongStatus(&restored, a.Now, "it cannot be restored; create another")
	}
	return a.MayHandOutKey(&restored)
}

// Purge deletes a key. Its audit rows stay.
func (s *Service) Purge(ctx context.Context, c access.Caller, id string) error {
	need := access.NeedScope(access.KeysPurge)
	_, err := s.Change(ctx, c, need, id, func(w *manage.Change, k *store.KeyRow) (*View, error) {
		if err := checkPurge(w.Actor, &k.Key); err != nil {
			return nil, err
		}
		if err := w.Tx.DeleteKey(w.Ctx, k); err != nil {
			return nil, err
		}
		return nil, w.Record(k.Ref(), "purge", ViewOf(k, w.Now), nil)
	})
	return err
}

func checkPurge(a *access.Actor, k *access.Key) error {
	if !k.Revoked && a.Tenant.Policy.PurgeRequiresRevoke {
		return access.PolicyRefusal(problem.Conflict, "purge_requires_revoke",
			"purges revoked keys only; revoke this one first")
	}
	return nil
}
