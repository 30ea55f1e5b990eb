package store

import (
	"encoding/json"
	"fmt"
	"sync"

	"github.com/keyward/keyward/internal/access"
)

// sharedLimit bounds each of a sharer's tables. Forgetting costs memory, never correctness.
const sharedLimit = 1 << 16

// sharer lets keys that repeat a text or their terms hold one copy between them.
type sharer struct {
	mu         sync.Mutex
	knownTerms map[string]*access.Terms
	knownTexts map[string]string
}

func newSharer() *sharer {
	return &sharer{knownTerms: map[string]*access.Terms{}, knownTexts: map[string]string{}}
}

func (s *sharer) terms(text string) (*access.Terms, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if terms := s.knownTerms[text]; terms != nil {
		return terms, nil
	}
	terms := new(access.Terms)
	if err := json.Unmarshal([]byte(text), terms); err != nil {
		return nil, fmt.Errorf("read a key's terms: %w", err)
	}
	remember(s.knownTerms, text, terms)
	return terms, nil
}

func (s *sharer) texts(texts ...*string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, text := range texts {
		if *text == "" {
			continue
		}
		if known, ok := s.knownTexts[*text]; ok {
			*text = known
		} else {
			remember(s.knownTexts, *text, *text)
		}
	}
}

func remember[V any](table map[string]V, text string, value V) {
	if len(table) == sharedLimit {
		clear(table)
	}
	table[text] = value
}
