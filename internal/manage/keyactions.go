package manage

import (
	"github.com/keyward/keyward/internal/access"
)

// KeyActions says which operations on a key the caller, the policy and the key's state allow now.
// It is for choosing what to offer: each operation still judges for itself.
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
	holds := func(scope string) bool { return w.Require(scope) == nil && w.Purview(scope).Covers(k) }
	changed := func(edit func(*access.Key)) *access.Key {
		after := *k
		after.Terms = new(*k.Terms)
		edit(&after)
		return &after
	}
	handsOut := func(k *access.Key) bool { return w.MayHandOut(access.OfferKey(k)) == nil }
	policy, status := &w.Tenant.Policy, k.Status(w.Now)
	live := status != access.StatusRevoked && status != access.StatusExpired
	edit := live && holds(access.KeysUpdate)
	// A rotation can bring the expiry within the policy.
	rotated := changed(func(k *access.Key) { k.ExpiresAt = w.Now + 1 })
	return KeyActions{
		ByLink:    w.checkDirect(k) != nil,
		Edit:      edit,
		Regrant:   edit && !policy.GrantsImmutable && k.ParentID == "",
		Disable:   edit && k.Enabled,
		Enable:    edit && !k.Enabled && w.checkUpdate(k, changed(func(k *access.Key) { k.Enabled = true })) == nil,
		Rotate:    edit && !k.Pending() && k.ParentID == "" && handsOut(rotated),
		Redeliver: status == access.StatusPending && holds(access.KeysCreate) && handsOut(k),
		ShowValue: view.Recoverable && !k.Pending() && policy.AllowRecoverable && w.checkDirect(k) == nil && holds(access.KeysCreate) && handsOut(k),
		Revoke:    !k.Revoked && holds(access.KeysRevoke),
		Restore:   k.Revoked && policy.AllowRestore && view.Restorable && !k.ExpiresAt.Passed(w.Now) && holds(access.KeysUpdate) && handsOut(k),
		Purge:     (k.Revoked || !policy.PurgeRequiresRevoke) && holds(access.KeysPurge),
	}
}
