package keys

import (
	"context"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// Get reads a key, with the scopes that it holds now.
func (s *Service) Get(ctx context.Context, c access.Caller, id string) (*View, error) {
	return s.getKey(ctx, c, Need(access.KeysRead, id), func(*access.State) string { return id })
}

// Lookup names a key by its value.
type Lookup struct {
	Key string `json:"key"`
}

// LookUp finds a key by its value, or by the one that it had before its last rotation.
func (s *Service) LookUp(ctx context.Context, c access.Caller, in Lookup) (*View, error) {
	return s.getKey(ctx, c, access.NeedScope(access.KeysRead), func(state *access.State) string {
		if k, _ := state.KeyByValue(secret.Value(strings.TrimSpace(in.Key))); k != nil {
			return k.ID
		}
		return ""
	})
}

func (s *Service) getKey(
	ctx context.Context, c access.Caller, need access.Need, id func(*access.State) string,
) (*View, error) {
	effective := []string{}
	found, err := manage.Read(s.Gate, c, need, func(a *access.Actor) (*access.Key, error) {
		k, err := Find(a, need, id(a.State))
		if err != nil {
			return nil, err
		}
		if h := a.State.Holder(k); h.Standing(k.Generation, a.Now) == access.Valid {
			effective = h.EffectiveScopes()
		}
		return k, nil
	})
	if err != nil {
		return nil, err
	}
	s.Trail.Flush(ctx)
	k, err := s.Store.Key(ctx, found.OrgID, found.ID)
	if err != nil {
		return nil, err
	}
	if k == nil {
		return nil, problem.Missing("key")
	}
	view := ViewOf(k, access.At(s.Now()))
	view.EffectiveScopes = effective
	s.showRevoked(view)
	return view, s.addLastUse(ctx, view)
}
