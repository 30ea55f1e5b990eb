package access_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
)

// Sets are searched in sorted order, in which a-b and a.b come between a and a/b. So this tries
// every pair of sets of such neighbours against the plain rule.
func TestSetsOfResourcesFollowThePlainRule(t *testing.T) {
	names := []string{"a", "a-b", "a/b", "a/b/c", "a/bc", "ab"}
	probes := append([]string{"", "a/x", "a-b/x", "a/b/x", "x"}, names...)
	sets := []access.Resources{nil, {}}
	for bits := 1; bits < 1<<len(names); bits++ {
		var list []string
		for i, name := range slices.Backward(names) {
			if bits>>i&1 == 1 {
				list = append(list, name)
			}
		}
		set, err := access.ParseResources("resources", list)
		if err != nil {
			t.Fatal(err)
		}
		sets = append(sets, set)
	}
	covers := func(set access.Resources, resource string) bool {
		return set == nil || slices.ContainsFunc(set, func(above string) bool {
			return strings.HasPrefix(resource+"/", above+"/")
		})
	}

	for _, a := range sets {
		ancestor := a.Ancestor()
		outside := func(r string) bool { return !covers(access.Resources{ancestor}, r) }
		if ancestor != "" && slices.ContainsFunc(a, outside) {
			t.Fatalf("%q is not above all of %q", ancestor, a)
		}
		for _, b := range sets {
			both, contains := a.Intersect(b), true
			for _, probe := range probes {
				if a.Covers(probe) != covers(a, probe) || both.Covers(probe) != (covers(a, probe) && covers(b, probe)) {
					t.Fatalf("%#v and %#v, which share %#v, are wrong about %q", a, b, both, probe)
				}
				contains = contains && (covers(a, probe) || !covers(b, probe))
			}
			if a.Contains(b) != contains {
				t.Fatalf("whether %#v contains %#v is %t", a, b, contains)
			}
		}
	}
}
