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

// covers reports whether one resource is another, or lies above it.
func covers(above, resource string) bool {
	rest, found := strings.CutPrefix(resource, above)
	return found && (above == everywhere || rest == "" || rest[0] == '/')
}

// Covers reports whether a resource lies in the set.
func (rs Resources) Covers(resource string) bool {
	if rs == nil {
		return true
	}
	for above := range lineage(resource) {
		i, found := slices.BinarySearch(rs, above)
		if found {
			return true
		}
		rs = rs[i:]
		if len(rs) == 0 || !strings.HasPrefix(rs[0], above) {
			break // nothing in the set lies deeper
		}
	}
	return false
}

// Contains reports whether all of another set lies in this one.
func (rs Resources) Contains(other Resources) bool {
	_, found := rs.firstOutside(other)
	return !found
}

// firstOutside finds a resource of another set that does not lie in this one.
func (rs Resources) firstOutside(other Resources) (resource string, found bool) {
	inside := rs.Covers
	if rs != nil && len(other) > few {
		t := newTree(rs, other)
		in, at := t.within(rs), 0
		inside = func(resource string) bool {
			at = t.seek(at, resource)
			return in[at]
		}
	}
	for _, resource := range other.roots() {
		if !inside(resource) {
			return resource, true
		}
	}
	return "", false
}

// Intersect returns what lies in both sets.
func (rs Resources) Intersect(other Resources) Resources {
	t := newTree(rs, other)
	inThis, inOther := t.within(rs), t.within(other)
	return t.where(func(place int) bool { return inThis[place] && inOther[place] })
}

// Ancestor is the deepest resource that covers the whole set, or "" if there is none.
func (rs Resources) Ancestor() string {
	if len(rs) == 0 {
		return everywhere
	}
	deepest := rs[0]
	for _, resource := range rs {
		for !covers(deepest, resource) {
			deepest = deepest[:max(strings.LastIndexByte(deepest, '/'), 0)]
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

func describe(resource string) string {
	if resource == everywhere {
		return "on every resource"
	}
	return "on " + resource
}
