package keys

import (
	"cmp"
	"context"
	"reflect"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// KeyChanges are the fields of a key to change.
type KeyChanges struct {
	Name patch.Field[string] `json:"name,omitzero"`
	KeySettings
}

// Update changes a key. Narrowing one is always possible; anything else is judged as creating it.
func (s *Service) Update(ctx context.Context, c access.Caller, id string, in KeyChanges) (*View, error) {
	need := access.NeedScope(access.KeysUpdate)
	need.Urgent = reflect.DeepEqual(in, KeyChanges{KeySettings: KeySettings{Enabled: patch.Set(false)}})
	return s.Change(ctx, c, need, id, func(w *manage.Change, before *store.KeyRow) (*View, error) {
		k := new(*before)
		in.Name.Assign(&k.Name)
		if err := cmp.Or(access.CheckName("name", k.Name), in.apply(w.Actor, k)); err != nil {
			return nil, err
		}
		if in.given() {
			if err := w.Tenant.Policy.CheckExpiry(k.ExpiresAt, w.Now); err != nil {
				return nil, err
			}
		}
		if reflect.DeepEqual(ViewOf(before, w.Now), ViewOf(k, w.Now)) {
			return ViewOf(k, w.Now), nil
		}
		if err := CheckUpdate(w.Actor, &before.Key, &k.Key); err != nil {
			return nil, err
		}
		return Save(w, "update", before, k)
	})
}

// CheckUpdate refuses a change to a key. Where a portal session widens it, after is confined.
func CheckUpdate(a *access.Actor, before, after *access.Key) error {
	if !before.SameGrant(after.Terms) {
		if err := checkRegrant(a, before); err != nil {
			return err
		}
	}
	widens := after.Widens(before)
	switch {
	case before.ParentID != "" && after.ExpiresAt.Outlasts(before.ExpiresAt):
		return errMintedIsFixed
	case before.Revoked && widens:
		return wrongStatus(before, a.Now, "it cannot be widened, extended or enabled; restore it first")
	case before.ExpiresAt.Passed(a.Now) && (widens || after.ExpiresAt != before.ExpiresAt):
		return wrongStatus(before, a.Now, "it cannot be widened, extended or enabled; create another")
	}
	if err := a.ManagedKeys(access.KeysUpdate).Check(after); err != nil {
		return err
	}
	if !widens {
		return nil
	}
	a.Confine(after)
	return a.MayHandOutKey(after)
}

var errMintedIsFixed = problem.New(problem.Conflict, "key_minted",
	"a minted key keeps its grants and cannot be extended; mint another")

// checkRegrant refuses any change to a key's scopes, roles, resources and access.
func checkRegrant(a *access.Actor, k *access.Key) error {
	switch {
	case a.Tenant.Policy.GrantsImmutable:
		return access.PolicyRefusal(problem.Conflict, "grants_immutable",
			"never lets a key's scopes, roles, resources or access change; create another key")
	case k.ParentID != "":
		return errMintedIsFixed
	}
	return nil
}
