package access_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
)

func TestWhoMayHandOutWhichKey(t *testing.T) {
	s := newState(
		member("admin", "admin"), member("dev", "developer@a"), member("reader", "reader"),
		key("scoped", scopes("api:read", "api:write")),
		key("developer", roles("developer")),
		key("inheriting", owner("dev"), inherit),
		key("bounded", roles("admin"), days(10), addresses("10.0.0.0/8"), resources("a")),
		key("limited", roles("admin"), rate(10, 60), origins("https://a.example")),
	)
	within := key("k", days(10), addresses("10.1.0.0/16"), resources("a/b"))
	for name, c := range map[string]struct {
		giver string
		key   *access.Key
		want  string
	}{
		"what a person holds":       {"dev", key("k", scopes("api:write"), resources("a/b")), ""},
		"a scope that they lack":    {"dev", key("k", scopes("api:delete"), resources("a")), "escalation scopes"},
		"beyond their grant":        {"dev", key("k", scopes("api:read")), "escalation scopes"},
		"their own inheriting key":  {"dev", key("k", owner("dev"), inherit), ""},
		"an admin's inheriting key": {"dev", key("k", owner("admin"), inherit), "escalation scopes"},

		"more than its owner":      {"operator", key("k", owner("reader"), scopes("api:write")), "escalation scopes"},
		"for someone who has left": {"operator", key("k", owner("gone")), "owner_inactive owner_id"},
		"a human-only scope":       {"operator", key("k", scopes("billing:write")), "invalid_value scopes"},
		"a public key that writes": {"operator", key("k", public, scopes("api:write")), "invalid_value scopes"},

		"a key's own scope":        {"scoped", key("k", scopes("api:write")), ""},
		"a role for its scopes":    {"scoped", key("k", roles("reader"), public), "escalation roles"},
		"inherit for its scopes":   {"scoped", key("k", inherit, readOnly), "escalation inherit"},
		"a key's role, lower down": {"developer", key("k", roles("developer@a")), ""},
		"its owner's role":         {"inheriting", key("k", owner("dev"), roles("developer@a")), ""},
		"inherit from its owner":   {"inheriting", key("k", owner("dev"), inherit), ""},

		"within every bound":     {"bounded", within, ""},
		"for longer":             {"bounded", changed(within, days(11)), "escalation expires_at"},
		"from any address":       {"bounded", changed(within, addresses()), "escalation allowed_ips"},
		"on another resource":    {"bounded", changed(within, resources("b")), "escalation resources"},
		"confined by its grants": {"bounded", changed(within, resources(), roles("reader@a")), ""},

		"another key, unlimited":   {"limited", key("k"), ""},
		"itself, with no rate":     {"limited", key("limited", origins("https://a.example")), "escalation rate_limit"},
		"itself, from any origins": {"limited", key("limited", rate(10, 60)), "escalation allowed_origins"},
	} {
		if c.key.ID == "k" {
			c.key.CreatedBy = admit(s, c.giver).Name()
		}
		if got := refusal(admit(s, c.giver).MayHandOutKey(c.key)); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestOnlyAPersonHandsAPersonAHumanOnlyScope(t *testing.T) {
	s := newState(member("admin", "admin"), key("key", roles("admin")))
	robot := member("robot")
	robot.Kind = access.ServiceAccount
	billing := &access.Role{Scopes: []string{"billing:write"}}
	for giver, want := range map[string]string{"admin": "", "key": "escalation scopes"} {
		actor := admit(s, giver)
		if got := refusal(actor.MayHandOutGrants(member("ann"), grants("developer"))); got != want {
			t.Errorf("%s promotes a person: %q", giver, got)
		}
		if got := refusal(actor.MayHandOutRole(billing)); got != want {
			t.Errorf("%s edits a role: %q", giver, got)
		}
		if err := actor.MayHandOutGrants(robot, grants("developer")); err != nil {
			t.Errorf("%s promotes a service account: %v", giver, err)
		}
	}
}

// drawGiver adds a working key named giver. For a person it is a key that inherits all that they hold.
func drawGiver(t *rapid.T, s *access.State) *access.Actor {
	if oneOf(t, "a person gives", false, true) {
		s.Put(key("giver", owner("ann"), inherit))
		return admit(s, "ann")
	}
	// Origins are no bound on the keys that a key makes.
	s.Put(changed(drawWorkingKey(t, "giver"), origins()))
	return admit(s, "giver")
}

func checkWithinGiver(t *rapid.T, s *access.State, credential string) (allowed bool) {
	for r := range requests(s) {
		if len(r.Scopes) == 0 || !r.allowed(s, credential) {
			continue
		}
		allowed = true
		if !r.allowed(s, "giver") {
			t.Fatalf("what was handed out allows %+v, which its giver is refused", r)
		}
	}
	return allowed
}

// checkEnough guards a property against passing because next to nothing was handed out.
func checkEnough(t *testing.T, handedOut int) {
	t.Helper()
	if handedOut < 100 && !t.Failed() {
		t.Errorf("only %d cases handed out any power", handedOut)
	}
}

func TestAKeyThatIsHandedOutNeverExceedsItsGiver(t *testing.T) {
	handedOut := 0
	rapid.Check(t, func(t *rapid.T) {
		s := drawState(t)
		giver := drawGiver(t, s)
		for range 5 {
			k := drawWorkingKey(t, "k")
			for _, name := range []string{"ExpiresAt", "AllowedIPs", "Resources", "ReadOnly"} {
				if oneOf(t, "the giver's "+name, true, true, false) {
					k = withField(k, s.Key("giver"), name)
				}
			}
			if giver.MayHandOutKey(k) != nil {
				continue
			}
			s.Put(k)
			if checkWithinGiver(t, s, "k") {
				handedOut++
			}
		}
	})
	checkEnough(t, handedOut)
}

func TestRolesAndGrantsThatAreHandedOutNeverExceedTheirGiver(t *testing.T) {
	handedOut := 0
	rapid.Check(t, func(t *rapid.T) {
		s := drawState(t)
		giver := drawGiver(t, s)
		// A member is not held to a key's bounds, so the giver is asked without them.
		s.Put(changed(s.Key("giver"), addresses(), func(k *access.Key) { k.ExpiresAt = access.Never }))
		s.Put(key("k", owner("new"), inherit))

		promoted := member("new")
		promoted.Kind = access.ServiceAccount
		promoted.Roles = drawGrants(t)
		if giver.MayHandOutGrants(promoted, promoted.Roles) == nil {
			s.Put(promoted)
			if checkWithinGiver(t, s, "k") {
				handedOut++
			}
		}
		role := &access.Role{OrgID: orgID, Name: "new", Scopes: someOf(t, "scopes", scopeNames)}
		if giver.MayHandOutRole(role) == nil {
			s.Put(role)
			s.Put(member("new", "new"))
			if checkWithinGiver(t, s, "k") {
				handedOut++
			}
		}
	})
	checkEnough(t, handedOut)
}
