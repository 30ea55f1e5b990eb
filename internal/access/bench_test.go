package access_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
)

// deep is a sorted list of the most resources that the API takes, each about 500 bytes and 250 segments long.
func deep(suffix string) (list []string) {
	for i := range access.MaxListed {
		list = append(list, fmt.Sprintf("%s%03d%s", strings.Repeat("a/", 248), i, suffix))
	}
	return list
}

// largest holds a catalog of 500 scopes, 1,000 roles of 200 scopes, and the member ann and her keys
// giver and k, whose lists are all as long and as deep as they can be.
func largest() *access.State {
	s := newState()
	var names []string
	for i := range 500 {
		names = append(names, fmt.Sprintf("thing%03d:read", i))
		s.Put(&access.Scope{Name: names[i], Kind: access.Read})
	}
	grantsOn := func(resources []string) (gs access.Grants) {
		for i, resource := range resources {
			gs = append(gs, access.Grant{Role: fmt.Sprint("role", i), Resource: resource})
		}
		return gs
	}
	var ips access.Networks
	var sites []string
	for i := range access.MaxListed {
		held := append(slices.Clone(names[i%300:][:199]), access.KeysUpdate)
		s.Put(&access.Role{OrgID: orgID, Name: fmt.Sprint("role", i), Scopes: held})
		ips = append(ips, netip.MustParsePrefix(fmt.Sprintf("2001:db8::%x/128", i)))
		sites = append(sites, fmt.Sprintf("https://%s%03d.example", strings.Repeat("a", 480), i))
	}
	ann := member("ann")
	ann.Roles = grantsOn(deep(""))
	s.Put(ann)
	for id, below := range map[string]string{"giver": "/a", "k": "/a/b"} {
		s.Put(key(id, owner("ann"), resources(deep(below)...), origins(sites...), func(k *access.Key) {
			k.Roles, k.AllowedIPs = grantsOn(deep(below+"/c")), ips
		}))
	}
	s.Put(changed(s.Key("k"), resources(deep("/a/c")...), func(k *access.Key) { k.Roles = grantsOn(deep("/a/c/d")) }))
	return s
}

func BenchmarkLargestInput(b *testing.B) {
	s := largest()
	k := s.Key("k")
	h := s.Holder(k)
	asked := access.Question{Credential: "k", Scopes: []string{"thing000:read"}}
	asked.Resource = strings.Repeat("a/", 1e4) + "a"
	allowed := asked
	allowed.Resource = k.Roles[0].Resource
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"Refuse", func() { s.Decide(&asked, "", now) }},
		{"Describe", func() { new(s.Decide(&allowed, "", now)).Describe(&allowed) }},
		{"MayHandOutKey", func() {
			if err := admit(s, "giver").MayHandOutKey(changed(k, func(k *access.Key) {
				k.CreatedBy = "key:giver"
			})); err != nil {
				b.Fatal(err)
			}
		}},
		{"Widens", func() { k.Widens(k) }},
		{"ManagedKeys", func() { admit(s, "giver").ManagedKeys(access.KeysUpdate).Covers(k) }},
		{"Ancestor", func() { k.WhereActs().Ancestor() }},
		{"Token", func() { h.ScopesOn(h.WhereHoldsAny()) }},
		{"EffectiveScopes", func() { h.EffectiveScopes() }},
		{"Explain", func() { h.Explain() }},
		{"UnknownRole", func() { _, _ = h.Tenant.ParseGrants("roles", grants(strings.Repeat("x", 200))) }},
		{"UnknownScope", func() { _, _ = s.ParseScopes("scopes", []string{strings.Repeat("x", 200)}) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}

func ordinary() (*access.State, *access.Question) {
	s := newState(member("ann", "developer@projects/p1", "reader@shared"),
		key("k", owner("ann"), roles("ops@projects/p1"), resources("projects/p1")))
	return s, &access.Question{Credential: "k", Scopes: []string{"api:run"}, Resource: "projects/p1/files/9"}
}

func BenchmarkOrdinaryVerdict(b *testing.B) {
	s, q := ordinary()
	b.Run("Decide", func(b *testing.B) {
		for b.Loop() {
			s.Decide(q, "", now)
		}
	})
	b.Run("Describe", func(b *testing.B) {
		d := s.Decide(q, "", now)
		for b.Loop() {
			d.Describe(q)
		}
	})
	b.Run("Refuse", func(b *testing.B) {
		other := *q
		other.Resource = "projects/p2"
		for b.Loop() {
			s.Decide(&other, "", now)
		}
	})
}

func TestAnOrdinaryVerdictAllocatesNothing(t *testing.T) {
	s, q := ordinary()
	for resource, want := range map[string]access.Code{q.Resource: access.Valid, "projects/p2": access.ResourceDenied} {
		q.Resource = resource
		allocations := testing.AllocsPerRun(100, func() {
			if code := s.Decide(q, "", now).Code; code != want {
				t.Fatal(code)
			}
		})
		if allocations > 0 {
			t.Errorf("%s takes %v allocations", want, allocations)
		}
	}
}
