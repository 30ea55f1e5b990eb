package verify

import (
	"crypto/subtle"
	"iter"
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// QueryParam is the parameter that carries a key in a URL.
const QueryParam = "api_key"

// configuredRoot stands for the root key from the configuration, which is never stored.
var configuredRoot = &access.ServiceKey{ID: "environment", Kind: access.Root}

// ServiceKey returns the service key with a value, or nil.
func (v *Verifier) ServiceKey(value secret.Value) (key *access.ServiceKey, err error) {
	digest := trim(value).Digest()
	if subtle.ConstantTimeCompare(digest[:], v.RootKey[:]) == 1 {
		return configuredRoot, nil
	}
	err = v.Replica.Read(func(state *access.State) { key = state.ServiceKey(digest) })
	return key, err
}

// question settles which credential the request carried and how, the same way for every door.
func (r *Request) question() access.Question {
	q := r.Question
	q.Credential = trim(q.Credential)
	note := func(other secret.Value) {
		if q.Credential == "" {
			q.Credential = other
		}
		q.Ambiguous = q.Ambiguous || other != "" && other != q.Credential
	}
	for _, other := range r.Others {
		note(trim(other))
	}
	for other := range QueryKeys(r.URL) {
		q.InQuery = true
		note(other)
	}
	return q
}

// QueryKeys yields the keys in a URL's query. Empty ones are passed over, and so are those that
// the caller has redacted.
func QueryKeys(target string) iter.Seq[secret.Value] {
	return func(yield func(secret.Value) bool) {
		_, query, _ := strings.Cut(target, "?")
		query, _, _ = strings.Cut(query, "#")
		for pair := range strings.SplitSeq(query, "&") {
			name, value, _ := strings.Cut(pair, "=")
			if unescape(name) != QueryParam {
				continue
			}
			if key := trim(secret.Value(unescape(value))); key != "" && key != secret.Redacted && !yield(key) {
				return
			}
		}
	}
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}

// trim forgives the white space that comes along when a key is pasted.
func trim(v secret.Value) secret.Value { return secret.Value(strings.TrimSpace(v.Reveal())) }
