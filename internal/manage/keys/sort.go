package keys

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// KeyOrder is the order of a list of keys.
type KeyOrder string

// The orders. Each begins with what one looks for.
const (
	Newest    KeyOrder = "newest"
	Oldest    KeyOrder = "oldest"
	ByName    KeyOrder = "name"
	ByExpiry  KeyOrder = "expires"
	ByLastUse KeyOrder = "last_used"
)

// placed is a key with a text that sorts as it does. The text of a page's last key is the cursor, so paging
// goes on from the right place even if that key has been revoked or purged since.
type placed struct {
	id, place string
	bytes     int
}

func placeOfNumber(n access.Time) string { return fmt.Sprintf("%016x", int64(n)) }

func (o KeyOrder) place(k *store.KeyRow, now access.Time) string {
	switch o {
	case Oldest:
		return placeOfNumber(k.CreatedAt)
	case ByName:
		return strings.ToLower(k.Name)
	case ByExpiry:
		if k.Ended(now) {
			return placeOfNumber(math.MaxInt64)
		}
		return placeOfNumber(cmp.Or(k.ExpiresAt, math.MaxInt64-1))
	}
	return "" // the last use is not in the row
}

// inOrder places all of some keys, and sorts them.
func (s *Service) inOrder(ctx context.Context, of *choice, order KeyOrder) (list []placed, err error) {
	if !slices.Contains([]KeyOrder{Oldest, ByName, ByExpiry, ByLastUse}, order) {
		return nil, problem.Value("sort", "must be newest, oldest, name, expires or last_used")
	}
	var ids []string
	all, err := s.gather(ctx, of, MostGathered, func(k *store.KeyRow) {
		list, ids = append(list, placed{k.ID, order.place(k, of.now), int(k.Size())}), append(ids, k.ID)
	})
	if err != nil {
		return nil, err
	}
	if !all {
		return nil, problem.Value("sort", "over %d keys cannot be sorted; narrow the list with a filter", MostGathered)
	}
	var used map[string]access.Time
	if order == ByLastUse {
		if used, err = s.Trail.LastUsed(ctx, of.managed.OrgID, ids); err != nil {
			return nil, err
		}
	}
	for i, k := range list {
		if order == ByLastUse {
			k.place = placeOfNumber(math.MaxInt64 - used[k.id])
		}
		list[i].place = string(order) + "\n" + k.place + "\n" + k.id
	}
	slices.SortFunc(list, func(a, b placed) int { return strings.Compare(a.place, b.place) })
	return list, nil
}

func (s *Service) sortedPage(
	ctx context.Context, of *choice, order KeyOrder, page paging.Page,
) (*paging.List[*store.KeyRow], error) {
	after, err := base64.RawURLEncoding.DecodeString(page.Cursor)
	if err != nil || page.Cursor != "" && !strings.HasPrefix(string(after), string(order)+"\n") {
		return nil, problem.Value("cursor", "is not from a list with this sort; pass next_cursor unchanged")
	}
	list, err := s.inOrder(ctx, of, order)
	if err != nil {
		return nil, err
	}
	list = slices.DeleteFunc(list, func(k placed) bool { return k.place <= string(after) })
	page.Cursor = ""
	taken, err := paging.Fetch(page, func(window paging.Window) (taken paging.Listed[placed], _ error) {
		for i := 0; i < len(list) && taken.Next == 0; i++ {
			taken.Add(window, int64(i+1), list[i], list[i].bytes)
		}
		return taken, nil
	}, paging.Same)
	if err != nil {
		return nil, err
	}
	rows := new(paging.List[*store.KeyRow])
	if taken.NextCursor != nil {
		rows.NextCursor = new(base64.RawURLEncoding.EncodeToString([]byte(taken.Items[len(taken.Items)-1].place)))
	}
	for _, k := range taken.Items {
		row, err := s.Store.Key(ctx, of.managed.OrgID, k.id)
		if err != nil {
			return nil, err
		}
		if row != nil && of.managed.Covers(&row.Key) {
			rows.Items = append(rows.Items, row)
		}
	}
	return rows, nil
}
