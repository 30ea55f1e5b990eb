package manage

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// RevokeKey ends a key. With cascade it also ends the keys that it made, and those that they made.
func (s *Service) RevokeKey(ctx context.Context, c access.Caller, id string, cascade bool) (*Key, error) {
	need := KeyNeed(access.KeysRevoke, id)
	if cascade {
		need = access.NeedScope(access.KeysRevoke)
	}
	return s.changeKey(ctx, c, need, id, func(w *change, k *store.KeyRow) (*Key, error) {
		if cascade {
			if err := w.revokeMadeBy(k.ID, w.ManagedKeys(access.KeysRevoke)); err != nil {
				return nil, err
			}
		}
		return w.revoke(k, true)
	})
}

func (w *change) revokeMadeBy(id string, purview access.ManagedKeys) error {
	made, err := w.tx.KeysMadeBy(w.ctx, id)
	if err != nil {
		return err
	}
	for _, k := range made {
		if !k.Revoked && !purview.Covers(&k.Key) {
			return problem.New(problem.Forbidden, "insufficient_scope",
				"the key made others that the caller cannot revoke without %s, so nothing was revoked; leave out cascade, or ask an admin", access.KeysAdmin)
		}
		if _, err := w.revoke(k, true); err != nil {
			return err
		}
		if err := w.revokeMadeBy(k.ID, purview); err != nil {
			return err
		}
	}
	return nil
}

// revoke is harmless to repeat: it keeps the first revoked_at, and can only end restorability.
func (w *change) revoke(before *store.KeyRow, restorable bool) (*Key, error) {
	if before.Revoked && (restorable || !before.Restorable) {
		return viewKey(before, w.Now), nil
	}
	k := new(*before)
	if !k.Revoked {
		k.Revoked, k.RevokedAt = true, w.Now
	}
	k.Restorable = k.Restorable && restorable && w.Tenant.Policy.AllowRestore
	return w.saveKey("revoke", before, k)
}

// RestoreKey brings a revoked key back as it was.
func (s *Service) RestoreKey(ctx context.Context, c access.Caller, id string) (*Key, error) {
	return s.changeKey(ctx, c, access.NeedScope(access.KeysUpdate), id, func(w *change, before *store.KeyRow) (*Key, error) {
		if err := w.checkRestore(&before.Key, before.Restorable); err != nil {
			return nil, err
		}
		k := new(*before)
		k.Revoked, k.RevokedAt = false, 0
		return w.saveKey("restore", before, k)
	})
}

func (w *change) checkRestore(k *access.Key, restorable bool) error {
	restored := *k
	restored.Revoked = false
	switch {
	case !k.Revoked:
		return wrongStatus(k, w.Now, "there is nothing to restore")
	case !w.Tenant.Policy.AllowRestore:
		return access.PolicyRefusal(problem.Conflict, "allow_restore", "makes revocation final; create another key")
	case !restorable:
		return problem.New(problem.Conflict, "not_restorable", "the key was revoked for good; create another")
	case k.ExpiresAt.Passed(w.Now):
		return wrongStatus(&restored, w.Now, "it cannot be restored; create another")
	}
	return w.MayHandOutKey(&restored)
}

// PurgeKey deletes a key. Its audit rows stay.
func (s *Service) PurgeKey(ctx context.Context, c access.Caller, id string) error {
	_, err := s.changeKey(ctx, c, access.NeedScope(access.KeysPurge), id, func(w *change, k *store.KeyRow) (*Key, error) {
		if err := w.checkPurge(&k.Key); err != nil {
			return nil, err
		}
		if err := w.tx.DeleteKey(w.ctx, k); err != nil {
			return nil, err
		}
		return nil, w.record(k.Ref(), "purge", viewKey(k, w.Now), nil)
	})
	return err
}

func (w *change) checkPurge(k *access.Key) error {
	if !k.Revoked && w.Tenant.Policy.PurgeRequiresRevoke {
		return access.PolicyRefusal(problem.Conflict, "purge_requires_revoke", "purges revoked keys only; revoke this one first")
	}
	return nil
}
