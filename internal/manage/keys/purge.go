package keys

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// Purge deletes a key. Its audit rows stay.
func (s *Service) Purge(ctx context.Context, c access.Caller, id string) error {
	need := access.NeedScope(access.KeysPurge)
	for gone := false; !gone; {
		_, err := s.Change(ctx, c, need, id, func(w *manage.Change, k *store.KeyRow) (_ *View, err error) {
			gone, err = purge(w, k)
			return nil, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// purge deletes a key, unless it has made more keys than one change can pass on to its maker.
func purge(w *manage.Change, k *store.KeyRow) (gone bool, err error) {
	if err := checkPurge(w.Actor, &k.Key); err != nil {
		return false, err
	}
	for more := true; more; {
		if more, err = w.Tx.PassOnMadeKeys(w.Ctx, k); err != nil {
			return false, err
		}
		if more && !w.HasTime() {
			return false, nil
		}
	}
	if err := w.Tx.DeleteKey(w.Ctx, k); err != nil {
		return false, err
	}
	if !w.Tenant.Policy.PurgeErasesHistory {
		return true, w.Record(k.Ref(), "purge", ViewOf(k, w.Now), nil)
	}
	if err := w.Tx.EraseHistory(w.Ctx, k.ID); err != nil {
		return false, err
	}
	return true, w.Record(k.Ref(), "purge", nil, nil)
}

func checkPurge(a *access.Actor, k *access.Key) error {
	if !k.Revoked && a.Tenant.Policy.PurgeRequiresRevoke {
		return access.PolicyRefusal(problem.Conflict, "purge_requires_revoke",
			"allows purging only revoked keys; revoke this one first")
	}
	return nil
}
