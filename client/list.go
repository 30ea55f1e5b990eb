package client

import (
	"context"
	"iter"
	"maps"
	"net/http"
	"net/url"
	"time"
)

const pageSize = "200"

type page[T any] struct {
	Items      []*T   `json:"items"`
	NextCursor string `json:"next_cursor"`
}

// list yields every item of a list, fetching pages as they are needed. An error is its last yield.
func list[T any](ctx context.Context, c *Client, filter url.Values, path ...string) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		query := url.Values{"limit": {pageSize}}
		maps.Copy(query, filter)
		for {
			p, err := call[page[T]](ctx, c, at(http.MethodGet, path...).with(query), nil)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, item := range p.Items {
				if !yield(item, nil) {
					return
				}
			}
			if p.NextCursor == "" {
				return
			}
			query.Set("cursor", p.NextCursor)
		}
	}
}

// params makes a query of the values that are not empty.
func params(values map[string]string) url.Values {
	query := url.Values{}
	for name, value := range values {
		if value != "" {
			query.Set(name, value)
		}
	}
	return query
}

func timeParam(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

func flagParam(set bool) string {
	if set {
		return "true"
	}
	return ""
}
