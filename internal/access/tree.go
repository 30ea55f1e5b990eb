package access

import (
	"slices"
	"strings"
)

// few is as many resources as are more quickly looked up one by one than put in a tree.
const few = 4

// A tree arranges the resources that some sorted lists name. What is held can change only at those,
// so a question about every resource is answered by one pass over them, however deep they are.
//
// Its places are in sorted order: everywhere is the first, and each comes after all that cover it.
type tree []place

type place struct {
	resource string
	// above is the nearest place that covers this one. The first place is above itself.
	above int
	// prefix is the nearest place with which this one's text begins: a for a-b, which a does not cover.
	prefix int
}

// newTree merges sorted lists of resources.
func newTree(lists ...[]string) tree {
	size := 1
	for _, list := range lists {
		size += len(list)
	}
	t := make(tree, 1, size)
	lists = slices.DeleteFunc(slices.Clone(lists), func(list []string) bool { return len(list) == 0 })
	for {
		least := -1
		for i, list := range lists {
			if len(list) > 0 && (least < 0 || list[0] < lists[least][0]) {
				least = i
			}
		}
		if least < 0 {
			return t
		}
		t = t.add(lists[least][0])
		lists[least] = lists[least][1:]
	}
}

// add appends a resource that sorts no earlier than the last.
func (t tree) add(resource string) tree {
	prefix := len(t) - 1
	if t[prefix].resource == resource {
		return t
	}
	for !strings.HasPrefix(resource, t[prefix].resource) {
		prefix = t[prefix].prefix
	}
	above := prefix
	if !covers(t[prefix].resource, resource) {
		above = t[prefix].above
	}
	return append(t, place{resource: resource, above: above, prefix: prefix})
}

// seek finds the place of a resource that the tree was made from, at or after another place.
func (t tree) seek(from int, resource string) int {
	for t[from].resource != resource {
		from++
	}
	return from
}

// within tells, for each place, whether it lies in a set that the tree was made from.
func (t tree) within(rs Resources) []bool {
	in := make([]bool, len(t))
	at := 0
	for _, resource := range rs.roots() {
		at = t.seek(at, resource)
		in[at] = true
	}
	for i, p := range t {
		in[i] = in[i] || in[p.above]
	}
	return in
}

// where is the smallest set that covers the places at which a test holds. The test must hold below
// wherever it holds.
func (t tree) where(holds func(place int) bool) Resources {
	if holds(0) {
		return nil
	}
	found := Resources{}
	for i, p := range t {
		if holds(i) && !holds(p.above) {
			found = append(found, p.resource)
		}
	}
	return found
}
