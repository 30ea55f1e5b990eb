package keys

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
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
func (s *Service) ActionsOn(c access.Caller, views ...*View) (map[string]KeyActions, error) {
	return manage.Read(s.Gate, c, access.NeedMember, func(a *access.Actor) (map[string]KeyActions, error) {
		actions := map[string]KeyActions{}
		for _, view := range views {
			if k := a.State.Key(view.ID); k != nil {
				actions[k.ID] = actionsOn(a, k, view)
			}
		}
		return actions, nil
	})
}

func actionsOn(a *access.Actor, k *access.Key, view *View) KeyActions {
	holds := func(scope string) bool { return a.Require(scope) == nil && a.ManagedKeys(scope).Covers(k) }
	creates, updates := holds(access.KeysCreate), holds(access.KeysUpdate)
	// A key that has ended can still be renamed or narrowed, to no purpose.
	edit := updates && !k.Ended(a.Now)
	enabled := *k
	enabled.Enabled = true
	return KeyActions{
		ByLink:    checkDirect(a, k) != nil,
		Edit:      edit,
		Regrant:   edit && checkRegrant(a, k) == nil,
		Disable:   edit && k.Enabled,
		Enable:    updates && !k.Enabled && CheckUpdate(a, k, &enabled) == nil,
		Rotate:    updates && checkRotation(a, k, a.Now+1) == nil, // with the expiry that is the easiest to allow
		Redeliver: creates && CheckRedelivery(a, k) == nil,
		ShowValue: creates && checkValueRead(a, k, view.Recoverable) == nil,
		Revoke:    holds(access.KeysRevoke) && !k.Revoked,
		Restore:   updates && checkRestore(a, k, view.Restorable) == nil,
		Purge:     holds(access.KeysPurge) && checkPurge(a, k) == nil,
	}
}
