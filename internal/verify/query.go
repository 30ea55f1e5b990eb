package verify

import (
	"iter"
	"net/url"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/secret"
)

// QueryParam is the standard parameter that carries a key in a URL.
const QueryParam = "api_key"

// Query says which parameters of a URL carry a key. Its zero value is QueryParam alone.
type Query struct {
	named bool
	names []string
}

// QueryOf returns a Query of just these parameters, which may be none.
func QueryOf(names ...string) Query { return Query{named: true, names: names} }

// Keys yields the keys in a URL's query. Empty ones are passed over, and so are those that the
// caller has redacted.
func (q Query) Keys(target string) iter.Seq[secret.Value] {
	return func(yield func(secret.Value) bool) {
		_, query, _ := strings.Cut(target, "?")
		query, _, _ = strings.Cut(query, "#")
		for pair := range strings.SplitSeq(query, "&") {
			if !q.carries(pair) {
				continue
			}
			_, value, _ := strings.Cut(pair, "=")
			if key := trim(secret.Value(unescape(value))); key != "" && key != secret.Redacted && !yield(key) {
				return
			}
		}
	}
}

// Strip returns a URL without its keys, and otherwise byte for byte.
func (q Query) Strip(target string) string {
	path, query, _ := strings.Cut(target, "?")
	for pair := range strings.SplitSeq(query, "&") {
		if !q.carries(pair) {
			continue
		}
		if others := slices.DeleteFunc(strings.Split(query, "&"), q.carries); len(others) > 0 {
			return path + "?" + strings.Join(others, "&")
		}
		return path
	}
	return target
}

func (q Query) carries(pair string) bool {
	name, _, _ := strings.Cut(pair, "=")
	if q.named {
		return slices.Contains(q.names, unescape(name))
	}
	return unescape(name) == QueryParam
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}
