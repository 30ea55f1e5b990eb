package dashboard

import (
	"slices"

	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/problem"
)

// revokeKeys revokes the keys that were ticked in the list, one by one. If one fails, it is safe to press again.
func revokeKeys(v *visit) error {
	if err := v.admit(access.NeedScope(access.KeysRevoke)); err != nil {
		return err
	}
	ids := slices.Compact(slices.Sorted(slices.Values(v.r.URL.Query()["id"])))
	if len(ids) == 0 || len(ids) > pageSize {
		return problem.Value("id", "tick between 1 and %d keys in the list first", pageSize)
	}
	var ticked []*keys.View
	final := !v.org.Policy.AllowRestore
	for _, id := range ids {
		k, err := v.Manage.Keys.Get(v.ctx, v.caller, id)
		if err != nil {
			return err
		}
		ticked, final = append(ticked, k), final || !k.Restorable
	}
	slices.SortStableFunc(ticked, func(a, b *keys.View) int { return int(b.CreatedAt - a.CreatedAt) })
	some := count(int64(len(ticked)), "key")
	return v.ask(v.saving(dialog{
		title: "Revoke " + some + "?", submit: "Revoke " + some, danger: true, back: v.at("keys"),
		body: func(*form) templ.Component { return revocationOf(v, ticked, final) },
	}, some+either(len(ticked) == 1, " was", " were")+" revoked.", func(*form) error {
		for _, k := range ticked {
			if _, err := v.Manage.Keys.Revoke(v.ctx, v.caller, k.ID, false); err != nil {
				return err
			}
		}
		return nil
	}))
}
