package routes

import (
	"net/http"
	"slices"
	"strings"
)

// index is a tree of path segments. Adding a rule costs the length of its path, whatever is there already.
type index struct {
	// fixed is keyed in lower case, so that one tree serves both readings of a path.
	fixed map[string]*index
	wild  *index
	// ending are the rules whose path ends here, and below those that take any rest of a path.
	ending, below []*Rule
}

func (x *index) add(rule *Rule) {
	for _, s := range rule.segments {
		x = x.child(s)
	}
	if rule.subtree {
		x.below = append(x.below, rule)
	} else {
		x.ending = append(x.ending, rule)
	}
}

func (x *index) child(s segment) *index {
	if s.wildcard {
		if x.wild == nil {
			x.wild = new(index)
		}
		return x.wild
	}
	if x.fixed == nil {
		x.fixed = map[string]*index{}
	}
	key := strings.ToLower(s.literal)
	if x.fixed[key] == nil {
		x.fixed[key] = new(index)
	}
	return x.fixed[key]
}

// reading is one way in which a router could take a request.
type reading struct {
	method   string
	segments []string
	anyCase  bool
}

// find returns the rules that match and that no more specific one beats. They come in the order in
// which routers try them: from the left, a fixed segment before a wildcard.
func (x *index) find(r reading) []*Rule {
	if r.method == http.MethodConnect {
		return nil
	}
	return x.walk(r, 0, nil)
}

func (x *index) walk(r reading, depth int, best []*Rule) []*Rule {
	if x == nil {
		return best
	}
	if depth == len(r.segments) {
		return r.keepBest(best, x.ending)
	}
	next := r.segments[depth]
	best = x.fixed[strings.ToLower(next)].walk(r, depth+1, best)
	if next != "" {
		best = x.wild.walk(r, depth+1, best)
	}
	return r.keepBest(best, x.below)
}

func (r reading) keepBest(best, candidates []*Rule) []*Rule {
	beats := func(a, b *Rule) bool { return a.within(&b.pattern, r.anyCase) && !b.within(&a.pattern, r.anyCase) }
	for _, rule := range candidates {
		if !rule.fits(r) || slices.ContainsFunc(best, func(other *Rule) bool { return beats(other, rule) }) {
			continue
		}
		best = slices.DeleteFunc(best, func(other *Rule) bool { return beats(rule, other) })
		best = append(best, rule)
	}
	return best
}
