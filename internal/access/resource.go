package access

import (
	"iter"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// everywhere is the resource above all others: where an unlimited grant holds, and what a request
// that names no resource asks for.
const everywhere = ""

// Resources is a sorted set of resources, each with all that is below it. Nil is no limit, and the
// empty set is nowhere.
type Resources []string

// ParseResources checks and sorts a list of resources.
func ParseResources(field string, list []string) (Resources, error) {
	if list == nil {
		return nil, nil
	}
	if err := checkLimitList(field, list); err != nil {
		return nil, err
	}
	for _, resource := range list {
		if err := CheckResource(field, resource); err != nil {
			return nil, err
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(list))), nil
}

// CheckResource refuses a resource that cannot be granted.
func CheckResource(field, resource string) error {
	if err := CheckText(field, resource, MaxResource); err != nil {
		return err
	}
	if !wellFormed(resource) {
		return problem.Value(field, "%q has an empty, . or .. segment; write a resource like projects/p1", resource)
	}
	return nil
}

func wellFormed(resource string) bool {
	for segment := range strings.SplitSeq(resource, "/") {
		if segment == "" || segment == "." || segment == ".." {
			return false
		}
	}
	return true
}

// lineage yields every resource that covers the given one, from everywhere down to itself.
func lineage(resource string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := 0; i <= len(resource); i++ {
			if (i == 0 || i == len(resource) || resource[i] == '/') && !yield(resource[:i]) {
				return
			}
		}
	}
}

// Covers reports whether a resource lies in the set.
func (rs Resources) Covers(resource string) bool {
	if rs == nil {
		return true
	}
	for above := range lineage(resource) {
		if _, found := slices.BinarySearch(rs, above); found {
			return true
		}
	}
	return false
}

// Contains reports whether all of another set lies in this one.
func (rs Resources) Contains(other Resources) bool {
	return every(other.roots(), rs.Covers)
}

// Intersect returns what lies in both sets.
func (rs Resources) Intersect(other Resources) Resources {
	named := slices.Concat(rs.roots(), other.roots())
	return where(named, func(r string) bool { return rs.Covers(r) && other.Covers(r) })
}

// Ancestor is the deepest resource that covers the whole set, or "" if there is none.
func (rs Resources) Ancestor() (deepest string) {
	if len(rs) == 0 {
		return everywhere
	}
	for above := range lineage(rs[0]) {
		if (Resources{above}).Contains(rs) {
			deepest = above
		}
	}
	return deepest
}

func (rs Resources) roots() []string {
	if rs == nil {
		return []string{everywhere}
	}
	return rs
}

// Nowhere reports whether the set is empty.
func (rs Resources) Nowhere() bool { return rs != nil && len(rs) == 0 }

// where returns the smallest set that covers the candidates at which a test holds. The test must
// hold below wherever it holds.
func where(candidates []string, holds func(resource string) bool) Resources {
	if holds(everywhere) {
		return nil
	}
	found := Resources{}
	for _, r := range slices.Sorted(slices.Values(candidates)) {
		if !found.Covers(r) && holds(r) {
			found = append(found, r)
		}
	}
	return found
}

func describe(resource string) string {
	if resource == everywhere {
		return "on every resource"
	}
	return "on " + resource
}
