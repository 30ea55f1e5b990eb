package sqldb

import (
	"slices"
	"strconv"
	"strings"
)

// Clause builds a WHERE clause. Values are only ever bound, never written into the SQL.
type Clause struct {
	terms []string
	// Args are the values that have been bound.
	Args []any
}

// Where begins a Clause.
func Where(term string, args ...any) *Clause { return new(Clause).And(term, args...) }

// And adds a condition, with a ? for each argument.
func (f *Clause) And(term string, args ...any) *Clause {
	f.terms = append(f.terms, "("+f.Bind(term, args...)+")")
	return f
}

// AndIf adds a condition on one value, unless that is the zero value.
func AndIf[T comparable](f *Clause, term string, value T) {
	if value != *new(T) {
		f.And(term, value)
	}
}

// Bind numbers the ? marks of some SQL, as both databases understand them.
func (f *Clause) Bind(text string, args ...any) string {
	parts := strings.Split(text, "?")
	for i, arg := range args {
		f.Args = append(f.Args, arg)
		parts[i] += "$" + strconv.Itoa(len(f.Args))
	}
	return strings.Join(parts, "")
}

func (f *Clause) String() string {
	if len(f.terms) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(f.terms, " AND ")
}

// Marks is a list of n question marks.
func Marks(n int) string { return strings.TrimSuffix(strings.Repeat("?, ", n), ", ") }

// Anys turns a list into arguments.
func Anys[T any](list []T) []any {
	out := make([]any, len(list))
	for i, item := range list {
		out[i] = item
	}
	return out
}

// In begins a Clause with the condition that a column has one of some values.
func In[T any](column string, values []T) *Clause {
	return Where(column+" IN ("+Marks(len(values))+")", Anys(values)...)
}

// Clone returns a copy that can be added to.
func (f *Clause) Clone() *Clause { return &Clause{slices.Clone(f.terms), slices.Clone(f.Args)} }
