package manage

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// KeyChanges are the fields of a key to change.
type KeyChanges struct {
	Name Field[string] `json:"name,omitzero"`
	KeySettings
}

// UpdateKey changes a key. Narrowing one is always possible; anything else is judged as creating it.
func (s *Service) UpdateKey(ctx context.Context, c access.Caller, id string, in KeyChanges) (*Key, error) {
	return s.changeKey(ctx, c, access.NeedScope(access.KeysUpdate), id, func(w *change, before *store.KeyRow) (*Key, error) {
		k := new(*before)
		in.Name.assign(&k.Name)
		if err := cmp.Or(access.CheckName("name", k.Name), in.apply(w, k)); err != nil {
			return nil, err
		}
		if err := w.Tenant.Policy.CheckExpiry(k.ExpiresAt, w.Now); err != nil && in.given() {
			return nil, err
		}
		if reflect.DeepEqual(viewKey(before, w.Now), viewKey(k, w.Now)) {
			return viewKey(k, w.Now), nil
		}
		if err := w.checkUpdate(&before.Key, &k.Key); err != nil {
			return nil, err
		}
		return w.saveKey("update", before, k)
	})
}

func (w *change) checkUpdate(before, after *access.Key) error {
	if err := w.checkRegrant(before); err != nil && !sameGrant(before.Terms, after.Terms) {
		return err
	}
	widens := after.Widens(before)
	switch {
	case before.ParentID != "" && after.ExpiresAt.Outlasts(before.ExpiresAt):
		return errMintedIsFixed
	case before.Revoked && widens:
		return wrongStatus(before, w.Now, "it cannot be widened, extended or enabled; restore it first")
	case before.ExpiresAt.Passed(w.Now) && (widens || after.ExpiresAt != before.ExpiresAt):
		return wrongStatus(before, w.Now, "it cannot be widened, extended or enabled; create another")
	}
	if err := w.ManagedKeys(access.KeysUpdate).Check(after); err != nil || !widens {
		return err
	}
	return w.MayHandOutKey(after)
}

var errMintedIsFixed = problem.New(problem.Conflict, "key_minted", "a minted key keeps its grants and cannot be extended; mint another")

// checkRegrant refuses any change to a key's scopes, roles, resources and access.
func (w *change) checkRegrant(k *access.Key) error {
	switch {
	case w.Tenant.Policy.GrantsImmutable:
		return access.PolicyRefusal(problem.Conflict, "grants_immutable", "never lets a key's scopes, roles, resources or access change; create another key")
	case k.ParentID != "":
		return errMintedIsFixed
	}
	return nil
}

func sameGrant(a, b *access.Terms) bool {
	return a.Inherit == b.Inherit && a.ReadOnly == b.ReadOnly && slices.Equal(a.Resources, b.Resources) &&
		sameSet(a.Scopes, b.Scopes) && sameSet(a.Roles, b.Roles)
}

// sameSet compares lists that have no repeats.
func sameSet[T comparable](a, b []T) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(item T) bool { return !slices.Contains(b, item) })
}
