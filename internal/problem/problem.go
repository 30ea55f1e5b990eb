// Package problem is the vocabulary of errors that a caller can act on.
package problem

import (
	"errors"
	"fmt"
	"strings"
)

// Kind is the class of a problem. The doors turn it into a status.
type Kind int

// The kinds of problem.
const (
	Unreadable Kind = iota + 1
	Unauthenticated
	Forbidden
	NotFound
	WrongMethod
	Conflict
	Gone
	TooLarge
	Invalid
	Throttled
	BadGateway
	Unavailable
)

// Error is a refusal whose Detail names the cause and the cure. Code is part of the API's contract.
type Error struct {
	Kind   Kind
	Code   string
	Detail string
	// Field is the input at fault, where there is one.
	Field string
	// RetryAfter is the seconds after which the same request may pass, where that is known.
	RetryAfter int64
	// CreatedID names what an earlier request with the same Idempotency-Key made.
	CreatedID string
}

func (e *Error) Error() string { return e.Detail }

// New makes a problem.
func New(kind Kind, code, format string, args ...any) *Error {
	return &Error{Kind: kind, Code: code, Detail: fmt.Sprintf(format, args...)}
}

// At names the input at fault.
func (e *Error) At(field string) *Error {
	e.Field = field
	return e
}

// Value refuses the value of a field. The detail begins with the field's name.
func Value(field, format string, args ...any) *Error {
	return New(Invalid, "invalid_value", "%s: %s", field, fmt.Sprintf(format, args...)).At(field)
}

// Moved returns a refusal of a field for an input that has the field elsewhere: under one path in place of another.
func Moved(err error, from, to string) error {
	p := From(err)
	if p == nil || p.Field == "" {
		return err
	}
	moved := *p
	moved.Field = to + strings.TrimPrefix(p.Field, from)
	moved.Detail = strings.Replace(p.Detail, p.Field+":", moved.Field+":", 1)
	return &moved
}

// Missing says that the caller can see no such thing in the organization.
func Missing(what string) *Error { return MissingBy(what, "id or name, and the organization") }

// MissingBy is Missing for a thing that is in no organization, and says what it is known by.
func MissingBy(what, by string) *Error {
	return New(NotFound, "not_found", "there is no such %s; check its %s", what, by)
}

// From returns the problem in err's chain, or nil when err is a failure rather than a refusal.
func From(err error) *Error {
	p, _ := errors.AsType[*Error](err)
	return p
}

// Is reports whether err is a problem of the given kind.
func Is(err error, kind Kind) bool {
	p := From(err)
	return p != nil && p.Kind == kind
}
