// Package paging cuts lists into pages, newest first, and gives callers a cursor to the next one.
package paging

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"iter"

	"github.com/keyward/keyward/internal/problem"
)

const (
	// MaxPage is the most items in one page.
	MaxPage = 1000
	// MaxBytes is the most text in one page. MaxPage ordinary items of any list have less than half of it.
	MaxBytes = 4 << 20
	// streamBytes is the most text in a page that is one step through a whole list.
	streamBytes = 512 << 10
)

// Page asks for a part of a list.
type Page struct {
	Limit  int    `query:"limit" default:"50" minimum:"1" maximum:"1000" doc:"By default 50, and at most 1000."`
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`

	bytes int
}

// Step is the page after a cursor, for one who reads a list to its end. It takes little memory.
func Step(cursor string) Page { return Page{Limit: MaxPage, Cursor: cursor, bytes: streamBytes} }

// List is a page of a list, newest first.
type List[T any] struct {
	Items      []T     `json:"items" nullable:"false"`
	NextCursor *string `json:"next_cursor"`
}

// Fetch fetches a page, and turns each item into what the API shows.
func Fetch[S, T any](p Page, fetch func(Window) (Listed[S], error), view func(S) T) (*List[T], error) {
	page := Window{Limit: cmp.Or(p.Limit, 50), bytes: p.bytes}
	if page.Limit < 1 || page.Limit > MaxPage {
		return nil, problem.Value("limit", "must be between 1 and %d", MaxPage)
	}
	if p.Cursor != "" {
		raw, err := base64.RawURLEncoding.DecodeString(p.Cursor)
		if err != nil || len(raw) != 8 {
			return nil, problem.Value("cursor", "is not one that Keyward gave out; pass next_cursor unchanged")
		}
		page.Before = int64(binary.BigEndian.Uint64(raw))
	}
	listed, err := fetch(page)
	if err != nil {
		return nil, err
	}
	out := &List[T]{Items: make([]T, len(listed.Items))}
	for i, item := range listed.Items {
		out.Items[i] = view(item)
	}
	if listed.Next != 0 {
		raw := binary.BigEndian.AppendUint64(nil, uint64(listed.Next))
		out.NextCursor = new(base64.RawURLEncoding.EncodeToString(raw))
	}
	return out, nil
}

// All yields every item of a list, a page at a time. An error is its last yield.
func All[T any](fetch func(Page) (*List[T], error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for page := Step(""); ; {
			list, err := fetch(page)
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, item := range list.Items {
				if !yield(item, nil) {
					return
				}
			}
			if list.NextCursor == nil {
				return
			}
			page.Cursor = *list.NextCursor
		}
	}
}

// Same is the view of an item that the API shows as it is stored.
func Same[T any](item T) T { return item }
