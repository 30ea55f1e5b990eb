package verify

import (
	"crypto/subtle"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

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
	for other := range r.Query.Keys(r.URL) {
		q.InQuery = true
		note(other)
	}
	return q
}

// trim forgives the white space that comes along when a key is pasted.
func trim(v secret.Value) secret.Value { return secret.Value(strings.TrimSpace(v.Reveal())) }
