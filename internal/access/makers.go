package access

import (
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// Makers lists the ids of the keys above a key, up to a limit: its maker, that key's maker, and so on.
// A State cannot tell, since purging a key breaks the chain of CreatedBy.
type Makers func(keyID string, limit int) ([]string, error)

// mostMakers bounds the cost of a chain, whose length a tenant chooses.
const mostMakers = 1000

// checkMakers refuses a calling key that would hand out a key above it, itself or through a third key.
//
// Bounds alone do not see to that. A rate limit and origins do not pass to the keys that a key makes,
// and a maker may have been narrowed since.
func (a *Actor) checkMakers(h *Holder) error {
	caller, k := a.Holder.Key, h.Key
	if k.ID == caller.ID || k.CreatedBy == a.Name() {
		return nil
	}
	above, whole, err := a.keysAbove(caller)
	if err != nil {
		return err
	}
	if slices.Contains(above, k.ID) {
		return problem.New(problem.Forbidden, "escalation",
			"this key made the calling key, directly or through other keys, "+
				"so the calling key can only narrow or revoke it; ask whoever manages it")
	}
	if !whole {
		return a.requireBelow(caller, k,
			"the chain of keys that made the calling key is too long to check; "+
				"purge those of them that are revoked or expired")
	}
	// A key that changes keys, and is not below a limited one, could lift that limit for whoever gets its secret.
	limited := a.firstLimited(append([]string{caller.ID}, above...))
	if limited == nil || !h.HoldsAnywhere(a.State.Scope(KeysUpdate)) {
		return nil
	}
	return a.requireBelow(limited, k,
		"this key holds "+KeysUpdate+", and so could lift the rate_limit or allowed_origins of the calling key "+
			"or of a key above it; ask whoever manages it")
}

// keysAbove also reports whether the list is whole.
func (a *Actor) keysAbove(k *Key) (ids []string, whole bool, err error) {
	switch {
	case !strings.HasPrefix(k.CreatedBy, keyCaller):
		return nil, true, nil
	case a.Makers == nil:
		return nil, false, nil
	}
	ids, err = a.Makers(k.ID, mostMakers)
	return ids, len(ids) < mostMakers, err
}

func (a *Actor) requireBelow(maker, k *Key, otherwise string) error {
	above, _, err := a.keysAbove(k)
	if err != nil || slices.Contains(above, maker.ID) {
		return err
	}
	return problem.New(problem.Forbidden, "escalation", "%s", otherwise)
}

// firstLimited finds the first of some keys that may still work, and has a limit that its own keys can shed.
func (a *Actor) firstLimited(ids []string) *Key {
	for _, id := range ids {
		k := a.State.Key(id)
		if k != nil && !k.ExpiresAt.Passed(a.Now) && hasOwnBound(k) {
			return k
		}
	}
	return nil
}

// hasOwnBound reports whether a key has a bound that binds itself, and not the keys that it makes.
func hasOwnBound(k *Key) bool {
	unlimited := &Key{Terms: &Terms{}}
	itself := &Key{ID: k.ID, Terms: &Terms{}}
	return slices.ContainsFunc(keyFields, func(f keyField) bool {
		return f.bound(k, itself) != nil && f.bound(k, unlimited) == nil
	})
}
