package manage

import (
	"testing"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

func FuzzACursorLeadsWhereThePageBeforeEnded(f *testing.F) {
	f.Add(int64(1), "AAAAAAAAAAE")
	f.Add(int64(1)<<62, "AAAAAAAAAAE=")
	f.Fuzz(func(t *testing.T, next int64, madeUp string) {
		var asked store.Page
		fetch := func(page store.Page) (store.Listed[int], error) {
			asked = page
			return store.Listed[int]{Next: next}, nil
		}
		if _, err := list(Page{Cursor: madeUp}, fetch, same); err != nil && problem.From(err).Field != "cursor" {
			t.Fatalf("%q is refused with %v", madeUp, err)
		}
		first, err := list(Page{}, fetch, same)
		if err != nil || (first.NextCursor == nil) != (next == 0) {
			t.Fatalf("a page that ends at %d is %+v, %v", next, first, err)
		}
		if next != 0 {
			if _, err := list(Page{Cursor: *first.NextCursor}, fetch, same); err != nil || asked.Before != next {
				t.Fatalf("the cursor of %d leads to %d, %v", next, asked.Before, err)
			}
		}
	})
}
