package manage

import (
	"github.com/keyward/keyward/internal/access"
)

// KeyActions says which operations on a key the caller, the policy and the key's state allow now.
// It is for choosing what to offer, and comes from the checks that the operations make.
type KeyActions struct {
	Edit, Enable, Disable, Rotate, Redeliver, ShowValue, Revoke, Restore, Purge bool
	// Regrant is whether an edit may change its scopes, roles, resources and access.
	Regrant bool
	// ByLink is whether a new secret must be delivered by link.
	ByLink bool
}

// ActionsOn works out the actions on some keys, by id.
func (s *Service) ActionsOn(c access.Caller, keys ...*Key) (map[string]KeyActions, error) {
	return read(s, c, access.NeedMember, func(a *access.Actor) (map[string]KeyActions, error) {
		actions := map[string]KeyActions{}
		for _, view := range keys {
			if k := a.State.Key(view.ID); k != nil {
				actions[k.ID] = (&change{Actor: a}).actionsOn(k, view)
			}
		}
		return actions, nil
	})
}

func (w *change) actionsOn(k *access.Key, view *Key) KeyActions {
	holds := func(scope string) bool { return w.Require(scope) == nil && w.ManagedKeys(scope).Covers(k) }
	creates, updates := holds(access.KeysCreate), holds(access.KeysUpdate)
	// A key that has ended can still be renamed or narrowed, to no purpose.
	edit := updates && !k.Ended(w.Now)
	enabled := *k
	enabled.Enabled = true
	return KeyActions{
		ByLink:    w.checkDirect(k) != nil,
		Edit:      edit,
		Regrant:   edit && w.checkRegrant(k) == nil,
		Disable:   edit && k.Enabled,
		Enable:    updates && !k.Enabled && w.checkUpdate(k, &enabled) == nil,
		Rotate:    updates && w.checkRotation(k, w.Now+1) == nil, // with the expiry that is the easiest to allow
		Redeliver: creates && w.checkRedelivery(k) == nil,
		ShowValue: creates && w.checkValueRead(k, view.Recoverable) == nil,
		Revoke:    holds(access.KeysRevoke) && !k.Revoked,
		Restore:   updates && w.checkRestore(k, view.Restorable) == nil,
		Purge:     holds(access.KeysPurge) && w.checkPurge(k) == nil,
	}
}
