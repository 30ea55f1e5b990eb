package manage

import (
	"cmp"
	"context"
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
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
	Hygiene   string         `query:"hygiene" enum:"idle,expiring,never_expires,in_url" doc:"Keys that have not ended, and are worth a look."`
	Days      int            `query:"days" minimum:"1" maximum:"3650" doc:"For hygiene: unused for, expiring within, or in a URL within this many days. By default 30."`
	paging.Page
}

// ListKeys lists the keys that the caller may read.
func (s *Service) ListKeys(ctx context.Context, c access.Caller, in KeyFilter) (*paging.List[*Key], error) {
	purview, err := read(s, c, access.NeedScope(access.KeysRead), func(a *access.Actor) (access.ManagedKeys, error) {
		return a.ManagedKeys(access.KeysRead), nil
	})
	if err != nil {
		return nil, err
	}
	if utf8.RuneCountInString(in.Search) > access.MaxName {
		return nil, problem.Value("q", "is longer than any name; shorten it")
	}
	now := access.At(s.Now())
	f := store.KeyFilter{
		Status: in.Status, Type: in.Type, OwnerID: in.OwnerID, ParentID: in.ParentID,
		CreatedBy: in.CreatedBy, Resource: in.Resource, Search: strings.TrimSpace(in.Search),
	}
	worthALook, err := s.hygieneTest(ctx, purview.OrgID, in, now)
	if err != nil {
		return nil, err
	}
	keys, err := paging.Fetch(in.Page,
		func(page paging.Window) (paging.Listed[*store.KeyRow], error) {
			return s.Store.Keys(ctx, purview, f, now, page, worthALook)
		},
		func(k *store.KeyRow) *Key { return viewKey(k, now) })
	if err != nil {
		return nil, err
	}
	s.Trail.Flush(ctx)
	return keys, s.addLastUse(ctx, keys.Items...)
}

// GetKey reads a key, with the scopes that it holds now.
func (s *Service) GetKey(ctx context.Context, c access.Caller, id string) (*Key, error) {
	return s.getKey(ctx, c, KeyNeed(access.KeysRead, id), func(*access.State) string { return id })
}

// Lookup names a key by its value.
type Lookup struct {
	Key string `json:"key"`
}

// LookUpKey finds a key by its value, or by the one that it had before its last rotation.
func (s *Service) LookUpKey(ctx context.Context, c access.Caller, in Lookup) (*Key, error) {
	return s.getKey(ctx, c, access.NeedScope(access.KeysRead), func(state *access.State) string {
		if k, _ := state.KeyByValue(secret.Value(strings.TrimSpace(in.Key))); k != nil {
			return k.ID
		}
		return ""
	})
}

func (s *Service) getKey(ctx context.Context, c access.Caller, need access.Need, id func(*access.State) string) (*Key, error) {
	effective := []string{}
	found, err := read(s, c, need, func(a *access.Actor) (*access.Key, error) {
		k, err := findKey(a, need, id(a.State))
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
	k, err := s.Store.Key(ctx, found.OrgID, found.ID)
	if err != nil || k == nil {
		return nil, cmp.Or[error](err, problem.Missing("key"))
	}
	view := viewKey(k, access.At(s.Now()))
	view.EffectiveScopes = effective
	s.Trail.Flush(ctx)
	return view, s.addLastUse(ctx, view)
}

// RecoverKey reads a recoverable key with its value, and records that it was read.
func (s *Service) RecoverKey(ctx context.Context, c access.Caller, id string) (*Key, error) {
	return s.changeKey(ctx, c, access.NeedScope(access.KeysCreate), id, func(w *change, k *store.KeyRow) (*Key, error) {
		if err := w.checkValueRead(&k.Key, k.Recoverable); err != nil {
			return nil, err
		}
		value, err := s.Master.Open(k.ID, k.Sealed)
		if err != nil {
			return nil, err
		}
		view := viewKey(k, w.Now)
		view.Value = string(value)
		return view, w.record(k.Ref(), "read_value", nil, nil)
	})
}

// checkValueRead keeps back the value of a key that has ended: it has no use but for after a restore.
func (w *change) checkValueRead(k *access.Key, recoverable bool) error {
	switch {
	case !recoverable:
		return problem.New(problem.Conflict, "not_recoverable", "the key is not recoverable, so its value is not stored; rotate it to get a new one")
	case !w.Tenant.Policy.AllowRecoverable:
		return access.PolicyRefusal(problem.Conflict, "allow_recoverable", "no longer lets a key's value be read; rotate it to get a new one")
	case k.Ended(w.Now):
		return wrongStatus(k, w.Now, "its value is no longer shown; to tell whether a value is this key's, use /api-keys/lookup")
	}
	return cmp.Or(w.MayHandOutKey(k), w.checkDirect(k))
}
