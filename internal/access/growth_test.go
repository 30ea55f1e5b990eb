package access_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
)

func TestWhoMayHandOutAKeyThatGrows(t *testing.T) {
	all := []string{"api:read", "api:run", "api:write", "api:delete", access.KeysCreate}
	s := newState(
		&access.Role{OrgID: orgID, Name: "today", Scopes: all},
		member("admin", "admin@a"), member("dev", "developer"), member("today", "today"), member("reader", "reader"),
		key("capped", owner("today"), roles("reader")),
	)
	for name, c := range map[string]struct {
		giver string
		key   *access.Key
		want  string
	}{
		"inherit, with all of today's scopes": {"today", key("k", inherit), "escalation inherit"},
		"inherit, where they are admin":       {"admin", key("k", inherit, resources("a")), ""},
		"inherit, to read":                    {"dev", key("k", inherit, readOnly), ""},
		"inherit, in public":                  {"dev", key("k", inherit, public), ""},
		"inherit, from a colleague":           {"dev", key("k", inherit, owner("reader")), "escalation inherit"},
		"a lesser built-in role":              {"dev", key("k", roles("reader")), ""},
		"a built-in role, for its scopes":     {"today", key("k", roles("reader")), "escalation roles"},
		"a role that they have":               {"today", key("k", roles("today")), ""},
		"a role that can be edited":           {"dev", key("k", roles("ops")), "escalation roles"},
		"the same, on their own key":          {"dev", key("k", roles("ops"), owner("dev")), ""},
		"a key's role that its owner caps":    {"capped", key("k", roles("reader")), "escalation roles"},
	} {
		if got := refusal(admit(s, c.giver).MayHandOutKey(c.key)); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestWhatIsHandedOutNeverGrowsPastItsGiver(t *testing.T) {
	handedOut := 0
	rapid.Check(t, func(t *rapid.T) {
		s := drawState(t)
		giver := drawGiver(t, s)
		var accepted []*access.Key
		for range 8 {
			k := drawWorkingKey(t, "k")
			k.ExpiresAt, k.AllowedIPs = s.Key("giver").ExpiresAt, s.Key("giver").AllowedIPs
			if giver.MayHandOutKey(k) == nil {
				accepted = append(accepted, k)
			}
		}

		for _, kind := range []access.ScopeKind{access.Read, access.Execute, access.Write, access.Delete} {
			s.Put(&access.Scope{Name: "later:" + string(kind), Kind: kind})
		}
		ops := slices.Concat(s.Role(s.Tenant(orgID), "ops").Scopes, someOf(t, "added", scopeNames))
		s.Put(&access.Role{OrgID: orgID, Name: "ops", Scopes: ops})
		for _, id := range []string{"ann", "bob"} {
			if id != giver.UserOf() {
				s.Put(member(id, "admin"))
			}
		}
		for _, k := range accepted {
			s.Put(k)
			// A giver that can only read is refused before it gets this far.
			if !s.Key("giver").ReadOnly && checkWithinGiver(t, s, "k") {
				handedOut++
			}
		}
	})
	checkEnough(t, handedOut)
}
