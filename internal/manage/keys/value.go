package keys

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// ReadValue reads a recoverable key with its value, and records that it was read.
func (s *Service) ReadValue(ctx context.Context, c access.Caller, id string) (*View, error) {
	need := access.NeedScope(access.KeysCreate)
	return s.Change(ctx, c, need, id, func(w *manage.Change, k *store.KeyRow) (*View, error) {
		if err := checkValueRead(w.Actor, &k.Key, k.Recoverable); err != nil {
			return nil, err
		}
		value, err := s.Master.Open(k.ID, k.Sealed)
		if err != nil {
			return nil, err
		}
		view := ViewOf(k, w.Now)
		view.Value = string(value)
		return view, w.Record(k.Ref(), "read_value", nil, nil)
	})
}

// checkValueRead keeps back the value of a key that has ended: it has no use but for after a restore.
func checkValueRead(a *access.Actor, k *access.Key, recoverable bool) error {
	switch {
	case !recoverable:
		return problem.New(problem.Conflict, "not_recoverable",
			"the key is not recoverable, so its value is not stored; rotate it to get a new one")
	case !a.Tenant.Policy.AllowRecoverable:
		return access.PolicyRefusal(problem.Conflict, "allow_recoverable",
			"no longer lets a key's value be read; rotate it to get a new one")
	case k.Ended(a.Now):
		return wrongStatus(k, a.Now,
			"its value is no longer shown; to tell whether a value is this key's, use /api-keys/lookup")
	}
	return cmp.Or(a.MayHandOutKey(k), checkOwnSecret(a, k), checkDirect(a, k))
}
