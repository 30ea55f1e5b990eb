package client

import "encoding/json"

// Nullable is an input that is left out (its zero value), null ([Null]) or a value ([Set]).
type Nullable[T any] struct {
	given bool
	value *T
}

// Set returns a Nullable with a value.
func Set[T any](value T) Nullable[T] { return Nullable[T]{given: true, value: &value} }

// Null returns a Nullable that is sent as null, which stands for never, no limit or nobody.
func Null[T any]() Nullable[T] { return Nullable[T]{given: true} }

// IsZero reports whether the input is left out.
func (n Nullable[T]) IsZero() bool { return !n.given }

// MarshalJSON implements json.Marshaler.
func (n Nullable[T]) MarshalJSON() ([]byte, error) {
	// A list that happens to be nil is an empty list. Only Null lifts a limit.
	if list, ok := any(n.value).(*[]string); ok && list != nil && *list == nil {
		return []byte("[]"), nil
	}
	return json.Marshal(n.value)
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Nullable[T]) UnmarshalJSON(text []byte) error {
	*n = Null[T]()
	return json.Unmarshal(text, &n.value)
}
