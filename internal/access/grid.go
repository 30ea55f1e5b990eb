package access

import (
	"iter"
	"math/bits"
	"slices"
)

// A scopeSet has one bit for each scope: by its number, or by its column in a survey.
type scopeSet []uint64

func (s scopeSet) has(i int) bool { return i/64 < len(s) && s[i/64]&(1<<(i%64)) != 0 }
func (s scopeSet) put(i int)      { s[i/64] |= 1 << (i % 64) }

// with is put for a set that may have to grow.
func (s scopeSet) with(i int) scopeSet {
	for len(s) <= i/64 {
		s = append(s, 0)
	}
	s.put(i)
	return s
}

// all yields the bits that are set.
func (s scopeSet) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (s scopeSet) empty() bool {
	return !slices.ContainsFunc(s, func(word uint64) bool { return word != 0 })
}

func (s scopeSet) add(other scopeSet) {
	for i := range min(len(s), len(other)) {
		s[i] |= other[i]
	}
}

func (s scopeSet) keep(other scopeSet) {
	for i := range s {
		s[i] &= other[i]
	}
}

func (s scopeSet) drop(other scopeSet) {
	for i := range s {
		s[i] &^= other[i]
	}
}

// A grid tells which of a survey's scopes are held at each of its places. The methods that return
// a grid change this one and return it.
type grid struct {
	*survey
	cells scopeSet
}

func (v *survey) newGrid() grid { return grid{v, make(scopeSet, v.words*len(v.places))} }

func (g grid) at(place int) scopeSet { return g.cells[place*g.words:][:g.words] }

// and keeps what another grid has too.
func (g grid) and(other grid) grid {
	g.cells.keep(other.cells)
	return g
}

// without keeps what another grid lacks.
func (g grid) without(other grid) grid {
	g.cells.drop(other.cells)
	return g
}

// only keeps the scopes that pass a test.
func (g grid) only(test func(*Scope) bool) grid {
	kept := g.pick(test)
	for i := range g.places {
		g.at(i).keep(kept)
	}
	return g
}

// on keeps what lies within some resources, which the survey must have been given.
func (g grid) on(rs Resources) grid {
	if rs == nil {
		return g
	}
	for i, in := range g.places.within(rs) {
		if !in {
			clear(g.at(i))
		}
	}
	return g
}

// anywhere is the scopes that are held at some place.
func (g grid) anywhere() scopeSet {
	held := make(scopeSet, g.words)
	for i := range g.places {
		held.add(g.at(i))
	}
	return held
}

// whereHolds is where one scope is held.
func (g grid) whereHolds(scope int) Resources {
	return g.places.where(func(place int) bool { return g.at(place).has(scope) })
}

// whereHoldsEach is whereHolds for every column.
func (g grid) whereHoldsEach() []Resources {
	where := slices.Repeat([]Resources{{}}, len(g.scopes))
	begins := make(scopeSet, g.words)
	for i, p := range g.places[1:] {
		copy(begins, g.at(i+1))
		begins.drop(g.at(p.above))
		for column := range begins.all() {
			where[column] = append(where[column], p.resource)
		}
	}
	for column := range g.at(0).all() {
		where[column] = nil
	}
	return where
}

// first finds the scope with the first name of those that are held, and the first resource on which it is.
// With none it is nil.
func (g grid) first() (*Scope, string) {
	first := -1
	for column := range g.anywhere().all() {
		if first < 0 || g.scopes[column].Name < g.scopes[first].Name {
			first = column
		}
	}
	if first < 0 {
		return nil, ""
	}
	return g.scopes[first], g.whereHolds(first).roots()[0]
}
