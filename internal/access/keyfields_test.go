package access_test

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

func TestEveryFieldOfAKeyIsDeclared(t *testing.T) {
	var declared []string
	for _, f := range access.DeclaredKeyFields() {
		declared = append(declared, f.Name)
	}
	checkDeclared(t, fieldNames[access.Key](), declared,
		"Give it a line in keyFields (internal/access/keyfields.go): who sets it, what widens it, and whether it "+
			"bounds what the key hands out. Then vary it in drawKey (draw_test.go).")
}

func TestRequestsSetAKeysFieldsAsDeclared(t *testing.T) {
	var all []declaration
	for _, f := range access.DeclaredKeyFields() {
		all = append(all, declaration{name: f.Name, input: f.Input, setBy: f.SetBy})
	}
	// ttl_seconds is another way to write expires_at, and deliver_to says how the value travels.
	checkInputs(t, append(all, rowFields...), "NewKey", "KeyChanges", "ttl_seconds", "deliver_to")
}

// Each field is changed alone, so that the claim of its line is all that stands behind the answer.
func TestAFieldThatIsNotWidenedAllowsNothingMore(t *testing.T) {
	varied := map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		s, before, other := drawState(t), drawKey(t), drawKey(t)
		refused := refusedRequests(s, before)
		for _, f := range access.DeclaredKeyFields() {
			after := withField(before, other, f.Name)
			if reflect.DeepEqual(after, before) {
				continue
			}
			varied[f.Name] = true
			if after.Widens(before) != f.Widens(after, before) {
				t.Fatalf("%s changed, and the line of another field took that for widening", f.Name)
			}
			if !after.Widens(before) && possible(after) {
				refused.checkStillRefused(t, s, after, f.Name)
			}
		}
	})
	for _, f := range access.DeclaredKeyFields() {
		if !varied[f.Name] && !t.Failed() {
			t.Errorf("%s is the same in every key that the tests draw. Vary it in drawKey (draw_test.go).", f.Name)
		}
	}
}

func TestNarrowingNeverAllowsMore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, before := drawState(t), drawKey(t)
		after := before
		for range 2 {
			other := drawKey(t)
			for _, f := range access.DeclaredKeyFields() {
				next := withField(after, other, f.Name)
				if !next.Widens(before) && possible(next) && rapid.Bool().Draw(t, f.Name) {
					after = next
				}
			}
		}
		refusedRequests(s, before).checkStillRefused(t, s, after, "the key")
	})
}

// possible leaves out a key that inherits beside scopes or roles, which no request can make.
func possible(k *access.Key) bool { return !k.Inherit || len(k.Scopes)+len(k.Roles) == 0 }

// refusals are the requests that each of a key's secrets is refused.
type refusals map[string][]request

func refusedRequests(s *access.State, k *access.Key) refusals {
	s.Put(k)
	defer s.Remove(k.Ref())
	refused := refusals{}
	for r := range requests(s) {
		for _, value := range keySecrets {
			if !r.allowed(s, value) {
				refused[value] = append(refused[value], r)
			}
		}
	}
	return refused
}

func (refused refusals) checkStillRefused(t *rapid.T, s *access.State, k *access.Key, what string) {
	s.Put(k)
	defer s.Remove(k.Ref())
	for _, value := range keySecrets {
		if found, _ := s.KeyByValue(secret.Value(value)); found == nil {
			continue
		}
		if i := slices.IndexFunc(refused[value], func(r request) bool { return r.allowed(s, value) }); i >= 0 {
			t.Fatalf("%s changed and now allows %+v, yet Widens says no. Correct its line in keyFields.",
				what, refused[value][i])
		}
	}
}

// An admin key holds every scope, so only a bound can refuse it.
func TestADeclaredBoundRefusesWhatWidensItsFieldAndNothingElse(t *testing.T) {
	refusing := map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		limits, other := drawWorkingKey(t, "giver"), drawWorkingKey(t, "giver")
		for _, f := range access.DeclaredKeyFields() {
			giver := withField(key("giver", roles("admin")), limits, f.Name)
			for _, id := range []string{"giver", "other"} {
				k := withField(key(id), other, f.Name)
				k.ID = id
				err := f.Bound(giver, k)
				if err == nil {
					continue
				}
				refusing[f.Name] = true
				got := refusal(admit(newState(giver), "giver").MayHandOutKey(k))
				if !f.Widens(k, giver) || got != "escalation "+f.Input {
					t.Fatalf("the bound of %s says %q, and handing out says %q", f.Name, err, got)
				}
			}
		}
	})
	for _, name := range []string{"ExpiresAt", "AllowedIPs", "Resources", "RateLimit", "AllowedOrigins"} {
		if !refusing[name] {
			t.Errorf("the manual says that %s is a bound, and it refused nothing", name)
		}
	}
}

func TestWhatWidensAKey(t *testing.T) {
	type with = []option
	for name, c := range map[string]struct {
		before, after with
		widens        bool
	}{
		"no change":                  {with{scopes("api:read"), days(1)}, with{scopes("api:read"), days(1)}, false},
		"a scope less":               {with{scopes("api:read", "api:run")}, with{scopes("api:run")}, false},
		"another scope":              {with{scopes("api:read")}, with{scopes("api:run")}, true},
		"a role lower down":          {with{roles("reader@a")}, with{roles("reader@a/b")}, false},
		"a role higher up":           {with{roles("reader@a/b")}, with{roles("reader@a")}, true},
		"any role for admin":         {with{roles("admin")}, with{roles("ops@a")}, false},
		"a role for its scopes":      {with{scopes("api:read")}, with{roles("reader")}, true},
		"inheriting":                 {with{roles("admin")}, with{inherit}, true},
		"a resource lower down":      {with{resources("a")}, with{resources("a/b")}, false},
		"a resource's neighbour":     {with{resources("a")}, with{resources("a-b")}, true},
		"no resources":               {with{resources("a")}, nil, true},
		"an earlier end":             {with{days(2)}, with{days(1)}, false},
		"no end":                     {with{days(2)}, nil, true},
		"a smaller range":            {with{addresses("10.0.0.0/8")}, with{addresses("10.1.0.0/16")}, false},
		"a larger range":             {with{addresses("10.0.0.0/16")}, with{addresses("10.0.0.0/8")}, true},
		"another origin":             {with{origins("https://a.example")}, with{origins("https://b.example")}, true},
		"fewer requests":             {with{rate(10, 60)}, with{rate(5, 60)}, false},
		"a shorter window":           {with{rate(10, 60)}, with{rate(10, 1)}, true},
		"the same rate, but bursts":  {with{rate(1, 1)}, with{rate(60, 60)}, true},
		"no rate limit":              {with{rate(10, 60)}, nil, true},
		"disabling and read-only":    {nil, with{disabled, readOnly}, false},
		"enabling":                   {with{disabled}, nil, true},
		"writing as well as reading": {with{readOnly}, nil, true},
		"restoring":                  {with{revoked}, nil, true},
	} {
		if got := key("k", c.after...).Widens(key("k", c.before...)); got != c.widens {
			t.Errorf("%s: Widens is %t", name, got)
		}
	}
}
