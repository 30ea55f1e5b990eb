package paging

// Window is a Page as a store sees it: a part of a list, newest first.
type Window struct {
	// Before is a Listed.Next, or 0 for the first page.
	Before int64
	Limit  int
}

// Listed is what a store found in a Window.
type Listed[T any] struct {
	Items []T
	// Next is 0 on the last page.
	Next int64

	last int64
}

// Add takes the next item of the list, and reports whether there was room for it.
func (l *Listed[T]) Add(page Window, position int64, item T) bool {
	if len(l.Items) == page.Limit {
		l.Next = l.last
		return false
	}
	l.Items, l.last = append(l.Items, item), position
	return true
}
