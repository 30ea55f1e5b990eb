package keys

import (
	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// Self stands for the calling key wherever a key's id is expected.
const Self = "self"

// Need is what an operation on one key requires, if a key may do it to itself with no scope.
func Need(scope, id string) access.Need {
	if id == Self {
		return access.NeedMember
	}
	return access.NeedScope(scope)
}

// IsValueOf reports whether a credential is known to be a secret of the key with an id, working or not.
func (s *Service) IsValueOf(id string, value secret.Value) bool {
	k, _ := manage.Read(s.Gate, access.System, access.NeedOperator, func(a *access.Actor) (*access.Key, error) {
		k, _ := a.State.KeyByValue(value)
		return k, nil
	})
	return k != nil && k.ID == id
}

// Find returns a key that the caller manages. Any other is as good as not there.
func Find(a *access.Actor, need access.Need, id string) (*access.Key, error) {
	k := a.State.Key(id)
	if id == Self {
		if a.Holder == nil {
			return nil, problem.New(problem.NotFound, "not_found",
				"self means the calling API key, and this call was not made with one; give a key's id")
		}
		k = a.Holder.Key
	}
	if k == nil || need.Scope != "" && !a.ManagedKeys(need.Scope).Covers(k) {
		return nil, problem.Missing("key")
	}
	return k, nil
}
