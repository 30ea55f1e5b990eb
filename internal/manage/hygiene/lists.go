package hygiene

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage/keys"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
	"github.com/keyward/keyward/internal/turns"
)

// The lists of keys that are worth a look.
const (
	Idle         = "idle"
	Expiring     = "expiring"
	NeverExpires = "never_expires"
	InURL        = "in_url"
	Outgrowing   = "outgrowing"
)

// Days is the span that those lists look at, unless told otherwise.
const Days = 30

// Selection picks keys: all that match, or those of them that are worth a look.
type Selection struct {
	keys.KeyFilter
	Hygiene string `query:"hygiene" enum:"idle,expiring,never_expires,in_url,outgrowing" doc:"List only the keys with this problem. Revoked and expired keys are left out."`
	Days    int    `query:"days" minimum:"1" maximum:"3650" doc:"The number of days for the hygiene filters idle, expiring and in_url. By default 30."`
}

// Listing asks for a page of keys.
type Listing struct {
	Selection
	Sort keys.KeyOrder `query:"sort" enum:"newest,oldest,name,expires,last_used" doc:"By default newest. expires begins with the next to expire, and last_used with the most recently used. If over 10,000 keys match, only newest works."`
	paging.Page
}

// ListKeys lists the keys that the caller may read.
func (s *Service) ListKeys(ctx context.Context, c access.Caller, in Listing) (*paging.List[*keys.View], error) {
	long := in.Hygiene != "" || in.Sort != "" && in.Sort != keys.Newest
	return oneAtATime(ctx, s, c, long, func() (*paging.List[*keys.View], error) {
		return s.Keys.List(ctx, c, in.KeyFilter, s.sieve(ctx, in.Selection), in.Sort, in.Page)
	})
}

// CountKeys counts what ListKeys would list.
func (s *Service) CountKeys(ctx context.Context, c access.Caller, in Selection) (*keys.KeyCount, error) {
	return oneAtATime(ctx, s, c, in.Hygiene != "", func() (*keys.KeyCount, error) {
		return s.Keys.Count(ctx, c, in.KeyFilter, s.sieve(ctx, in))
	})
}

// oneAtATime makes an organization's long reads wait for each other. Each may go through every key, and hold
// all their ids in memory.
func oneAtATime[T any](
	ctx context.Context, s *Service, c access.Caller, long bool, read func() (T, error),
) (result T, err error) {
	if !long {
		return read()
	}
	orgID, err := s.Admit(c, access.NeedScope(access.KeysRead))
	if err != nil {
		return result, err
	}
	turn := turns.Of(ctx)
	turn.Pause()
	err = s.lists.Run(ctx, orgID, func() error {
		if err := turn.Resume(ctx); err != nil {
			return err
		}
		result, err = read()
		return err
	})
	return result, err
}

func (s *Service) sieve(ctx context.Context, in Selection) keys.Sieve {
	return func(orgID string, now access.Time) ([]keys.Test, error) {
		switch {
		case in.Hygiene != "":
			test, err := s.worthALook(ctx, orgID, in, now)
			return []keys.Test{test}, err
		case in.Days != 0:
			return nil, problem.Value("days", "is allowed only with hygiene; add that, or leave this out")
		}
		return nil, nil
	}
}

// worthALook tells whether a key belongs in the list that a filter asks for.
func (s *Service) worthALook(ctx context.Context, orgID string, in Selection, now access.Time) (keys.Test, error) {
	days := cmp.Or(in.Days, Days)
	since := now.AddDays(-days)
	var used map[string]bool
	var outgrowing keys.Test
	var err error
	switch in.Hygiene {
	case Idle, InURL:
		used, err = s.Trail.UsedSince(ctx, orgID, since, in.Hygiene == InURL)
	case Outgrowing:
		outgrowing, err = s.outgrowing(ctx)
	}
	if err != nil {
		return nil, err
	}
	test := map[string]keys.Test{
		Idle:         func(k *store.KeyRow) bool { return k.StoredAt <= since && !used[k.ID] },
		Expiring:     func(k *store.KeyRow) bool { return k.ExpiresAt.Passed(now.AddDays(days)) },
		NeverExpires: func(k *store.KeyRow) bool { return k.ExpiresAt == access.Never },
		InURL:        func(k *store.KeyRow) bool { return used[k.ID] },
		Outgrowing:   outgrowing,
	}[in.Hygiene]
	if test == nil {
		return nil, problem.Value("hygiene", "must be %s, %s, %s, %s or %s",
			Idle, Expiring, NeverExpires, InURL, Outgrowing)
	}
	return func(k *store.KeyRow) bool { return !k.Ended(now) && test(k) }, nil
}
