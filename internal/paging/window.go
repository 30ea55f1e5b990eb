package paging

import "cmp"

// Window is a Page as a store sees it: a part of a list, newest first.
type Window struct {
	// Before is a Listed.Next, or 0 for the first page.
	Before int64
	Limit  int

	bytes int
}

// Bytes is the most that the items may weigh together. A first item may be heavier.
func (w Window) Bytes() int { return cmp.Or(w.bytes, MaxBytes) }

// Listed is what a store found in a Window.
type Listed[T any] struct {
	Items []T
	// Next is 0 on the last page.
	Next int64

	last  int64
	bytes int
}

// Add takes the next item of the list, with the bytes of text that it holds, and reports whether there
// was room for it. After one that it refuses it takes no other.
func (l *Listed[T]) Add(page Window, position int64, item T, bytes int) bool {
	tooHeavy := len(l.Items) > 0 && l.bytes+bytes > page.Bytes()
	if l.Next != 0 || len(l.Items) == page.Limit || tooHeavy {
		l.Next = l.last
		return false
	}
	l.Items = append(l.Items, item)
	l.last = position
	l.bytes += bytes
	return true
}
