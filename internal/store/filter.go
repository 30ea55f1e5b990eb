package store

import (
	"strconv"
	"strings"
)

// filter builds a WHERE clause. Values are only ever bound, never written into the SQL.
type filter struct {
	terms []string
	args  []any
}

func where(term string, args ...any) *filter { return new(filter).and(term, args...) }

// and adds a condition, with a ? for each argument.
func (f *filter) and(term string, args ...any) *filter {
	f.terms = append(f.terms, "("+f.bind(term, args...)+")")
	return f
}

// andIf adds a condition on one value, unless that is the zero value.
func andIf[T comparable](f *filter, term string, value T) {
	if value != *new(T) {
		f.and(term, value)
	}
}

// bind numbers the ? marks of some SQL, as both databases understand them.
func (f *filter) bind(text string, args ...any) string {
	parts := strings.Split(text, "?")
	for i, arg := range args {
		f.args = append(f.args, arg)
		parts[i] += "$" + strconv.Itoa(len(f.args))
	}
	return strings.Join(parts, "")
}

func (f *filter) String() string {
	if len(f.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(f.terms, " AND ")
}

func marks(n int) string { return strings.TrimSuffix(strings.Repeat("?, ", n), ", ") }

func anys[T any](list []T) []any {
	out := make([]any, len(list))
	for i, item := range list {
		out[i] = item
	}
	return out
}
