package manage

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

func exists(field, what string, args ...any) error {
	return problem.New(problem.Conflict, "already_exists", "there is already "+what+"; choose another "+field, args...).At(field)
}

func operatorOnly(field string) error {
	return problem.New(problem.Forbidden, "forbidden", "%s: only the operator may set this; leave it out", field).At(field)
}

func wrongStatus(k *access.Key, now access.Time, cannot string) error {
	status := k.Status(now)
	return problem.New(problem.Conflict, "key_"+string(status), "the key is %s, so %s", status, cannot)
}
