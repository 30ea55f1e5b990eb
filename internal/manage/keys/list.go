package keys

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// MostGathered is how many keys are read for one answer, where the store cannot sort or count them by itself.
const MostGathered = 10_000

// KeyFilter picks keys.
type KeyFilter struct {
	Status    access.Status  `query:"status" enum:"active,disabled,pending,expired,revoked"`
	Type      access.KeyType `query:"type" enum:"secret,public,link" doc:"Minted keys are listed only when this or parent_id is given."`
	OwnerID   string         `query:"owner_id"`
	ParentID  string         `query:"parent_id"`
	CreatedBy string         `query:"created_by" doc:"Who created the key, such as user:usr_…, or the id alone."`
	Resource  string         `query:"resource" doc:"Keys that lie wholly within this resource."`
	Search    string         `query:"q" doc:"A part of the name or the prefix, in any case, or a whole id."`
}

// Test tells whether a key belongs in a list.
type Test = func(*store.KeyRow) bool

// Sieve prepares the tests for the keys of one organization, once the caller has been admitted to it.
type Sieve func(orgID string, now access.Time) ([]Test, error)

// choice is the keys that a caller may read, that match a filter and that pass a sieve.
type choice struct {
	managed access.ManagedKeys
	query   store.KeyQuery
	tests   []Test
	now     access.Time
}

func (s *Service) choose(c access.Caller, in KeyFilter, sieve Sieve) (*choice, error) {
	chosen, err := manage.Read(s.Gate, c, access.NeedScope(access.KeysRead), func(a *access.Actor) (*choice, error) {
		query := store.KeyQuery{
			Status: in.Status, Type: in.Type, OwnerID: in.OwnerID, ParentID: in.ParentID,
			CreatedBy: in.CreatedBy, Resource: in.Resource, Search: strings.TrimSpace(in.Search),
		}
		if k := a.State.Key(query.Search); k != nil && k.OrgID == a.Tenant.ID {
			query.ID, query.Search = k.ID, ""
		}
		return &choice{managed: a.ManagedKeys(access.KeysRead), query: query, now: a.Now}, nil
	})
	if err != nil {
		return nil, err
	}
	if utf8.RuneCountInString(in.Search) > access.MaxName {
		return nil, problem.Value("q", "is longer than any name; shorten it")
	}
	if sieve != nil {
		chosen.tests, err = sieve(chosen.managed.OrgID, chosen.now)
	}
	return chosen, err
}

func (s *Service) page(ctx context.Context, of *choice, page paging.Page) (*paging.List[*store.KeyRow], error) {
	return paging.Fetch(page, func(window paging.Window) (paging.Listed[*store.KeyRow], error) {
		return s.Store.Keys(ctx, of.managed, of.query, of.now, window, of.tests...)
	}, paging.Same)
}

// gather goes through the newest keys, up to some number, and reports whether those were all.
func (s *Service) gather(ctx context.Context, of *choice, most int, take func(*store.KeyRow)) (all bool, err error) {
	for k, err := range paging.All(func(page paging.Page) (*paging.List[*store.KeyRow], error) {
		return s.page(ctx, of, page)
	}) {
		if err != nil || most == 0 {
			return false, err
		}
		take(k)
		most--
	}
	return true, nil
}

// List lists the keys that the caller may read, that match a filter and that pass a sieve.
func (s *Service) List(
	ctx context.Context, c access.Caller, in KeyFilter, sieve Sieve, order KeyOrder, page paging.Page,
) (*paging.List[*View], error) {
	chosen, err := s.choose(c, in, sieve)
	if err != nil {
		return nil, err
	}
	s.Trail.Flush(ctx) // first, so that no page is held while it waits
	var rows *paging.List[*store.KeyRow]
	if order == "" || order == Newest {
		rows, err = s.page(ctx, chosen, page)
	} else {
		rows, err = s.sortedPage(ctx, chosen, order, page)
	}
	if err != nil {
		return nil, err
	}
	list := &paging.List[*View]{Items: make([]*View, len(rows.Items)), NextCursor: rows.NextCursor}
	for i, k := range rows.Items {
		list.Items[i] = ViewOf(k, chosen.now)
	}
	s.showRevoked(list.Items...)
	return list, s.addLastUse(ctx, list.Items...)
}

// KeyCount is how many keys a list has.
type KeyCount struct {
	Count int64 `json:"count"`
	More  bool  `json:"more" doc:"Counting stopped at 10,000, and there are more."`
}

// Count counts what List would list, up to MostGathered.
func (s *Service) Count(ctx context.Context, c access.Caller, in KeyFilter, sieve Sieve) (*KeyCount, error) {
	chosen, err := s.choose(c, in, sieve)
	if err != nil {
		return nil, err
	}
	if chosen.tests == nil && chosen.managed.Everything() {
		n, err := s.Store.CountKeys(ctx, chosen.managed, chosen.query, chosen.now, MostGathered+1)
		return &KeyCount{Count: min(n, MostGathered), More: n > MostGathered}, err
	}
	var n int64
	all, err := s.gather(ctx, chosen, MostGathered, func(*store.KeyRow) { n++ })
	return &KeyCount{Count: n, More: !all}, err
}

// Readable tells whose requests a caller may see by way of api_keys:read. The ids are nil for one who reads every
// key. Otherwise they are those of the newest audit.MaxKeyIDs keys in the caller's list.
func (s *Service) Readable(ctx context.Context, c access.Caller) (orgID string, ids []string, err error) {
	chosen, err := s.choose(c, KeyFilter{}, nil)
	if err != nil {
		return "", nil, err
	}
	if !chosen.managed.Everything() {
		ids = []string{}
		_, err = s.gather(ctx, chosen, audit.MaxKeyIDs, func(k *store.KeyRow) { ids = append(ids, k.ID) })
	}
	return chosen.managed.OrgID, ids, err
}
