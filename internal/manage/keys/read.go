package keys

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

// KeyFilter picks keys.
type KeyFilter struct {
	Status    access.Status  `query:"status" enum:"active,disabled,pending,expired,revoked"`
	Type      access.KeyType `query:"type" enum:"secret,public,link" doc:"Minted keys are listed only when this or parent_id is given."`
	OwnerID   string         `query:"owner_id"`
	ParentID  string         `query:"parent_id"`
	CreatedBy string         `query:"created_by" doc:"As in the key, such as user:usr_…, or the id alone."`
	Resource  string         `query:"resource" doc:"Keys that lie wholly within this resource."`
	Search    string         `query:"q" doc:"A part of the name or the prefix, in any case."`
}

// Test tells whether a key belongs in a list.
type Test = func(*store.KeyRow) bool

// Sieve prepares a Test for the keys of one organization, once the caller has been admitted to it.
type Sieve func(orgID string, now access.Time) (Test, error)

// List lists the keys that the caller may read, that match a filter and that pass a sieve.
func (s *Service) List(
	ctx context.Context, c access.Caller, in KeyFilter, page paging.Page, sieve Sieve,
) (*paging.List[*View], error) {
	need := access.NeedScope(access.KeysRead)
	managed, err := manage.Read(s.Gate, c, need, func(a *access.Actor) (access.ManagedKeys, error) {
		return a.ManagedKeys(access.KeysRead), nil
	})
	if err != nil {
		return nil, err
	}
	if utf8.RuneCountInString(in.Search) > access.MaxName {
		return nil, problem.Value("q", "is longer than any name; shorten it")
	}
	now := access.At(s.Now())
	f := store.KeyQuery{
		Status: in.Status, Type: in.Type, OwnerID: in.OwnerID, ParentID: in.ParentID,
		CreatedBy: in.CreatedBy, Resource: in.Resource, Search: strings.TrimSpace(in.Search),
	}
	test, err := sieve(managed.OrgID, now)
	if err != nil {
		return nil, err
	}
	s.Trail.Flush(ctx) // first, so that no page is held while it waits
	list, err := paging.Fetch(page,
		func(window paging.Window) (paging.Listed[*store.KeyRow], error) {
			return s.Store.Keys(ctx, managed, f, now, window, test)
		},
		func(k *store.KeyRow) *View { return ViewOf(k, now) })
	if err != nil {
		return nil, err
	}
	s.showRevoked(list.Items...)
	return list, s.addLastUse(ctx, list.Items...)
}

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
