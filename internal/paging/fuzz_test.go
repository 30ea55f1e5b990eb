package paging

import (
	"testing"

	"github.com/keyward/keyward/internal/problem"
)

func FuzzACursorLeadsWhereThePageBeforeEnded(f *testing.F) {
	f.Add(int64(1), "AAAAAAAAAAE")
	f.Add(int64(1)<<62, "AAAAAAAAAAE=")
	f.Fuzz(func(t *testing.T, next int64, madeUp string) {
		var asked Window
		fetch := func(page Window) (Listed[int], error) {
			asked = page
			return Listed[int]{Next: next}, nil
		}
		if _, err := Fetch(Page{Cursor: madeUp}, fetch, Same); err != nil && problem.From(err).Field != "cursor" {
			t.Fatalf("%q is refused with %v", madeUp, err)
		}
		first, err := Fetch(Page{}, fetch, Same)
		if err != nil || (first.NextCursor == nil) != (next == 0) {
			t.Fatalf("a page that ends at %d is %+v, %v", next, first, err)
		}
		if next != 0 {
			if _, err := Fetch(Page{Cursor: *first.NextCursor}, fetch, Same); err != nil || asked.Before != next {
				t.Fatalf("the cursor of %d leads to %d, %v", next, asked.Before, err)
			}
		}
	})
}
