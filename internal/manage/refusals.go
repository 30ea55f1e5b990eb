package manage

import (
	"github.com/keyward/keyward/internal/problem"
)

// Exists refuses a value that must be unique, and is taken.
func Exists(field, what string, args ...any) error {
	return problem.New(problem.Conflict, "already_exists", "there is already "+what+"; choose another "+field,
		args...).At(field)
}

// OperatorOnly refuses a field that only the operator may set.
func OperatorOnly(field string) error {
	return problem.New(problem.Forbidden, "forbidden", "%s: only the operator may set this; leave it out", field).At(field)
}
