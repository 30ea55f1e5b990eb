package keys

import (
	"context"
	"reflect"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// AssignLimits replaces a key's budget. A limit that the operator set or topped up is theirs alone to change.
func AssignLimits(a *access.Actor, in patch.Field[[]access.Limit], k *store.KeyRow) error {
	if !in.Given {
		return nil
	}
	limits, err := a.State.ParseLimits("limits", in.Value, access.KindKey)
	if err != nil {
		return err
	}
	for i := range limits {
		l := &limits[i]
		l.Locked = a.Operator
		if old := k.Limits.Named(l.Name); old != nil && sameLimit(*old, *l) {
			l.Locked = old.Locked
		}
	}
	for _, old := range k.Limits {
		counter := access.Counter{OrgID: k.OrgID, Kind: access.ForBudget, SubjectID: k.ID, Name: old.Name}
		if a.Operator || !old.Locked && !a.Tenant.ToppedUp(counter) {
			continue
		}
		if l := limits.Named(old.Name); l == nil || !sameLimit(old, *l) {
			return problem.New(problem.Forbidden, "forbidden",
				"limits: the operator set or topped up %s, so only they can change or remove it; send it back as it is",
				old.Name).At("limits")
		}
	}
	k.Limits = limits
	return nil
}

func sameLimit(a, b access.Limit) bool {
	a.Locked = b.Locked
	return reflect.DeepEqual(a, b)
}

// checkOwnSecret keeps a key that has a budget from getting round it with another key's secret.
func checkOwnSecret(a *access.Actor, k *access.Key) error {
	if a.Holder == nil || a.Holder.Key.Limits == nil || k.ID == a.KeyID {
		return nil
	}
	return problem.New(problem.Forbidden, "escalation",
		"a key that has limits of its own cannot get another key's secret, which would bypass them; "+
			"use a key without limits").At("limits")
}

// checkUnspent refuses a token to a key whose budget is spent, since nothing counts one that is checked offline.
func (s *Service) checkUnspent(ctx context.Context, c access.Caller, need access.Need, id string) error {
	budget, err := manage.Read(s.Gate, c, need, func(a *access.Actor) ([]access.Claim, error) {
		k, err := Find(a, need, id)
		if err != nil {
			return nil, err
		}
		h := a.State.Holder(k)
		if h.Tenant == nil {
			return nil, problem.Missing("key")
		}
		return slices.DeleteFunc(h.AllClaims(), func(c access.Claim) bool {
			return c.Kind != access.ForBudget || !c.Limit.IsQuota()
		}), nil
	})
	if err != nil {
		return err
	}
	balances, err := s.Quotas.Balances(ctx, budget, access.At(s.Now()))
	for i, b := range balances {
		if !b.Covers(1) {
			return problem.New(problem.Conflict, "not_exchangeable",
				"the key has spent its budget %s, so it gets no new token", budget[i].Name)
		}
	}
	return err
}

// CheckMaxKeys refuses to add some working keys to an organization whose plan has no room for them.
func CheckMaxKeys(ctx context.Context, from store.Reader, t *access.Tenant, now access.Time, more int64) error {
	most := t.Deal().MaxKeys
	if most == nil || more == 0 || t.Census().Keys+more <= *most {
		return nil
	}
	live, err := from.CountLiveKeys(ctx, t.ID, now, *most)
	if err != nil {
		return err
	}
	if live+more > *most {
		return problem.New(problem.Conflict, "max_keys_reached",
			"%s may have %d keys that are not revoked or expired (max_keys); revoke some, or change its plan",
			t.Name, *most)
	}
	return nil
}

// checkAdmissible holds a key that is about to be saved to its organization's plan, and to the nodes that there are.
func checkAdmissible(w *manage.Change, before, after *store.KeyRow) error {
	if after.Limits != nil {
		if err := w.RequireUpgradedNodes("limits"); err != nil {
			return err
		}
	}
	if after.ParentID == "" && !after.Ended(w.Now) && (before == nil || before.Ended(w.Now)) {
		return CheckMaxKeys(w.Ctx, w.Tx.Reader, w.Tenant, w.Now, 1)
	}
	return nil
}
