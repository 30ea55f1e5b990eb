// Package patch holds the inputs of a change, in which a field that is left out keeps its value.
package patch

import (
	"encoding/json"
	"reflect"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// Field is an input that may be left out, and may not be null.
type Field[T any] struct {
	Given bool
	Value T
}

// Set returns a Field that is given.
func Set[T any](value T) Field[T] { return Field[T]{Given: true, Value: value} }

// UnmarshalJSON implements json.Unmarshaler.
func (f *Field[T]) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return &json.UnmarshalTypeError{Value: "null", Type: reflect.TypeFor[T]()}
	}
	f.Given = true
	return json.Unmarshal(data, &f.Value)
}

// Shape describes the field for the API's schema.
func (Field[T]) Shape() (value reflect.Type, nullable bool) { return reflect.TypeFor[T](), false }

// Assign sets a value, if the field is given.
func (f Field[T]) Assign(to *T) {
	if f.Given {
		*to = f.Value
	}
}

// CheckFixed refuses another value for a field that is set once. The same one may be sent again.
func CheckFixed[T comparable](field string, in Field[T], present T) error {
	if in.Given && in.Value != present {
		return problem.Value(field, "never changes; leave it out, or create another")
	}
	return nil
}

// Nullable is an input for which left out and null mean different things.
type Nullable[T any] struct {
	Given bool
	Value *T
}

// Some returns a Nullable that is given and not null.
func Some[T any](value T) Nullable[T] { return Nullable[T]{Given: true, Value: &value} }

// Null returns a Nullable that is given as null.
func Null[T any]() Nullable[T] { return Nullable[T]{Given: true} }

// UnmarshalJSON implements json.Unmarshaler.
func (n *Nullable[T]) UnmarshalJSON(data []byte) error {
	n.Given = true
	return json.Unmarshal(data, &n.Value)
}

// Shape describes the field for the API's schema.
func (Nullable[T]) Shape() (value reflect.Type, nullable bool) { return reflect.TypeFor[T](), true }

// Assign sets a value, if the field is given.
func (n Nullable[T]) Assign(to **T) {
	if n.Given {
		*to = n.Value
	}
}

// OrZero is the value, or the zero value for null.
func (n Nullable[T]) OrZero() (value T) {
	if n.Value != nil {
		return *n.Value
	}
	return value
}

// AssignText sets an optional line of text, which null clears.
func AssignText(field string, n Nullable[string], to *access.Optional) error {
	if n.Given {
		*to = access.Optional(n.OrZero())
	}
	return access.CheckText(field, string(*to), access.MaxName)
}

// AssignList sets a list for which null means no limit.
func AssignList[T any](field string, n Nullable[[]string], parse func(string, []string) (T, error), to *T) (err error) {
	if n.Given {
		*to, err = parse(field, n.OrZero())
	}
	return err
}
