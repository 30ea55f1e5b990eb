package store

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"sync"
	"unique"
	"weak"

	"github.com/keyward/keyward/internal/access"
)

const (
	// largeText is the length from which a text, or the terms that it spells, is never kept for its own sake.
	largeText = 512
	// sharedBytes bounds each of a sharer's tables. Forgetting costs memory, never correctness.
	sharedBytes = 4 << 20
)

// sharer lets keys that repeat a text or their terms hold one copy between them.
type sharer struct {
	mu         sync.Mutex
	smallTerms memo[*access.Terms]
	// largeTerms are known by the digest of their text, for as long as a key holds them.
	largeTerms memo[weak.Pointer[access.Terms]]
	smallTexts memo[string]
}

func (s *sharer) terms(text string) (*access.Terms, error) {
	name, large := text, len(text) >= largeText
	if large {
		digest := sha256.Sum256([]byte(text))
		name = string(digest[:])
	}
	if terms := s.knownTerms(name, large); terms != nil {
		return terms, nil
	}
	// Outside the lock, so that a change never waits for another's large list to be read.
	terms := new(access.Terms)
	if err := json.Unmarshal([]byte(text), terms); err != nil {
		return nil, fmt.Errorf("read a key's terms: %w", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if large {
		s.largeTerms.put(name, weak.Make(terms))
	} else {
		s.smallTerms.put(name, terms)
	}
	return terms, nil
}

func (s *sharer) knownTerms(name string, large bool) *access.Terms {
	s.mu.Lock()
	defer s.mu.Unlock()
	if large {
		return s.largeTerms.known[name].Value()
	}
	return s.smallTerms.known[name]
}

func (s *sharer) texts(texts ...*string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, text := range texts {
		switch {
		case *text == "":
		case len(*text) >= largeText:
			*text = unique.Make(*text).Value() // shared until the next collection
		default:
			if known, ok := s.smallTexts.known[*text]; ok {
				*text = known
			} else {
				s.smallTexts.put(*text, *text)
			}
		}
	}
}

// memo is a map that begins afresh when it is full.
type memo[V any] struct {
	known map[string]V
	bytes int
}

func (m *memo[V]) put(name string, value V) {
	const perEntry = 32
	if m.known == nil || m.bytes > sharedBytes {
		*m = memo[V]{known: map[string]V{}}
	}
	m.known[name] = value
	m.bytes += perEntry + len(name)
}
