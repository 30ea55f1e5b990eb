package access_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
)

var probes = append([]string{"", "x", "a/x", "ab", "a-b/x", "a/b/x"}, places...)

// drawHolder draws a credential of any sort, under any plan and policy, with a catalog of any length that has gaps.
func drawHolder(t *rapid.T) (*access.State, *access.Holder) {
	s := drawState(t)
	extra := oneOf(t, "more scopes", 0, 45, 46, 70)
	for i := range extra {
		s.Put(&access.Scope{Name: fmt.Sprint("more", i), Kind: access.Read})
	}
	ops := append(someOf(t, "ops", scopeNames), "more0", fmt.Sprint("more", extra-1), "never:added")
	s.Put(&access.Role{OrgID: orgID, Name: "ops", Scopes: ops})
	s.Remove(access.Ref{Kind: access.KindScope, ID: "more0"})

	o := organization()
	o.AllowedScopes = oneOf(t, "plan", nil, nil, []string{"api:read", "api:write"})
	o.Policy.KeyManagement = oneOf(t, "policy", "inherited", "explicit", "never")
	s.Put(o)

	k := drawKey(t)
	k.OrgID = orgID
	s.Put(k)
	q := &access.Question{Credential: "a token", Token: &access.TokenTerms{KeyID: k.ID}}
	if oneOf(t, "a token", false, false, true) {
		q.Token.Scopes, q.Token.Resources = someOf(t, "token", scopeNames), drawResources(t)
		return s, new(s.Decide(q, "", now).Holder)
	}
	return s, new(s.Holder(k))
}

// checkWhere fails unless a set is sorted, has nothing to spare, and covers just where a test holds.
func checkWhere(t *rapid.T, what string, got access.Resources, holds func(resource string) bool) {
	for _, probe := range probes {
		if got.Covers(probe) != holds(probe) {
			t.Fatalf("%s is %#v, which is wrong about %q", what, got, probe)
		}
	}
	for i, resource := range got {
		if got[:i].Covers(resource) || !slices.IsSorted(got) {
			t.Fatalf("%s is %#v", what, got)
		}
	}
}

func TestAnswersAboutEveryResourceAgreeWithAskingAboutEach(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, h := drawHolder(t)
		explained := map[string]access.Resources{}
		for _, p := range h.Explain() {
			explained[p.Scope.Name] = p.Where
		}
		asked := drawResources(t)
		var effective, on, within []string
		for _, sc := range s.Scopes() {
			holds := func(resource string) bool { return h.Holds(sc, resource) }
			where, given := explained[sc.Name]
			if !given {
				where = access.Resources{}
			}
			checkWhere(t, "the explanation of "+sc.Name, where, holds)
			if h.HoldsAnywhere(sc) == where.Nowhere() {
				t.Fatalf("%s is held on %#v, and HoldsAnywhere disagrees", sc.Name, where)
			}
			if slices.ContainsFunc(probes, holds) {
				effective = append(effective, sc.Name)
			}
			inside := slices.DeleteFunc(slices.Clone(probes), func(r string) bool { return !asked.Covers(r) })
			if sc.Management() || !slices.ContainsFunc(inside, holds) {
				continue
			}
			within = append(within, sc.Name)
			if len(slices.DeleteFunc(inside, holds)) == 0 {
				on = append(on, sc.Name)
			}
		}
		got := [][]string{h.EffectiveScopes(), h.ScopesOn(asked), h.ScopesWithin(asked)}
		if want := [][]string{effective, on, within}; !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("the scopes held somewhere, on all of %#v and on any of it are %q, not %q", asked, got, want)
		}

		a, b := s.Scope(oneOf(t, "one", scopeNames...)), s.Scope(oneOf(t, "another", scopeNames...))
		checkWhere(t, "where two are held", h.WhereHolds(a, b), func(r string) bool {
			return h.Holds(a, r) && h.Holds(b, r)
		})
		checkWhere(t, "where any is held", h.WhereHoldsAny(), func(r string) bool {
			return slices.ContainsFunc(s.Scopes(), func(sc *access.Scope) bool {
				return !sc.Management() && h.Holds(sc, r)
			})
		})
	})
}

func TestSetsOfGrantsFollowThePlainRule(t *testing.T) {
	covers := func(above, resource string) bool { return above == "" || strings.HasPrefix(resource+"/", above+"/") }
	rapid.Check(t, func(t *rapid.T) {
		some, others, limit := drawGrants(t), drawGrants(t), drawResources(t)
		unimplied := slices.DeleteFunc(slices.Clone(some), func(g access.Grant) bool {
			return slices.ContainsFunc(others, func(o access.Grant) bool {
				return covers(o.Resource, g.Resource) && (o.Role == g.Role || o.Role == access.AdminRole)
			})
		})
		if got := some.Without(others); !slices.Equal(got, unimplied) {
			t.Fatalf("%v without %v is %v", some, others, got)
		}
		outside := slices.DeleteFunc(slices.Clone(some), func(g access.Grant) bool {
			return slices.ContainsFunc(probes, func(r string) bool { return covers(g.Resource, r) && limit.Covers(r) })
		})
		if got := some.Outside(limit); !slices.Equal(got, outside) {
			t.Fatalf("%v outside %#v is %v", some, limit, got)
		}
	})
}

func TestListsOfAddressesFollowThePlainRule(t *testing.T) {
	ranges := rapid.SliceOfN(rapid.SampledFrom(networks(
		"0.0.0.0/0", "10.0.0.0/8", "10.0.0.0/9", "10.128.0.0/9", "10.0.0.0/32", "10.1.0.0/16", "10.255.255.255/32",
		"11.0.0.0/8", "::/0", "::/96", "2001:db8::/32", "2001:db8::1/128",
	)), 1, 4)
	rapid.Check(t, func(t *rapid.T) {
		before, after := key("k"), key("k")
		before.AllowedIPs, after.AllowedIPs = ranges.Draw(t, "before"), ranges.Draw(t, "after")
		wider := slices.ContainsFunc(after.AllowedIPs, func(n netip.Prefix) bool {
			return !slices.ContainsFunc(before.AllowedIPs, func(was netip.Prefix) bool {
				return was.Bits() <= n.Bits() && was.Contains(n.Addr())
			})
		})
		if after.Widens(before) != wider {
			t.Fatalf("whether %v is wider than %v is %t", after.AllowedIPs, before.AllowedIPs, wider)
		}
	})
}
