package hygiene

import (
	"context"
	"slices"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// Narrow takes a key's unused scopes away. Its roles or inheritance become a plain list of the
// scopes that are left, on the resources where it holds them now.
func (s *Service) Narrow(ctx context.Context, c access.Caller, id string) (*keys.View, error) {
	need := access.NeedScope(access.KeysUpdate)
	report, err := s.report(ctx, c, need, id)
	if err != nil {
		return nil, err
	}
	return s.Keys.Change(ctx, c, need, id, func(w *manage.Change, before *store.KeyRow) (*keys.View, error) {
		switch {
		case report.LastUsedAt == 0:
			return nil, problem.New(problem.Conflict, "never_used",
				"the key has never been used, so what it needs is not known; disable or revoke it instead")
		case len(report.UnusedScopes) == 0:
			return keys.ViewOf(before, w.Now), nil
		}
		h, k := w.State.Holder(&before.Key), new(*before)
		k.Terms = new(*k.Terms)
		k.Inherit, k.Roles, k.Resources = false, nil, before.WhereActs()
		k.Scopes = []string{}
		for _, p := range h.Explain() {
			if p.Where.Nowhere() || slices.Contains(report.UnusedScopes, p.Scope.Name) {
				continue
			}
			if len(k.Scopes) > 0 && !slices.Equal(p.Where, k.Resources) {
				return nil, problem.New(problem.Conflict, "uneven_resources",
					"the key holds %s and %s on different resources, which one list of scopes cannot express; "+
						"change its roles instead", k.Scopes[0], p.Scope.Name)
			}
			k.Scopes = append(k.Scopes, p.Scope.Name)
			k.Resources = p.Where
		}
		if err := keys.CheckUpdate(w.Actor, &before.Key, &k.Key); err != nil {
			return nil, err
		}
		return keys.Save(w, "narrow", before, k)
	})
}
