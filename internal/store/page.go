package store

// Page asks for a part of a list, newest first.
type Page struct {
	// Before is a Listed.Next, or 0 for the first page.
	Before int64
	Limit  int
}

// Listed is a page of a list.
type Listed[T any] struct {
	Items []T
	// Next is 0 on the last page.
	Next int64

	last int64
}

// add takes the next item of the list, and reports whether there was room for it.
func (l *Listed[T]) add(page Page, position int64, item T) bool {
	if len(l.Items) == page.Limit {
		l.Next = l.last
		return false
	}
	l.Items, l.last = append(l.Items, item), position
	return true
}
