package store

import "strings"

// slab keeps many small values, and their texts, in a few large blocks. The garbage collector then
// reads through the blocks instead of visiting each value. A block lasts as long as any of its values.
type slab[T any] struct {
	// size is how many values a block holds.
	size   int
	values []T
	texts  strings.Builder
}

func (s *slab[T]) keep(value T) *T {
	if len(s.values) == cap(s.values) {
		s.values = make([]T, 0, s.size)
	}
	s.values = append(s.values, value)
	return &s.values[len(s.values)-1]
}

func (s *slab[T]) text(text string) string {
	const bytesPerValue = 48
	if s.texts.Cap()-s.texts.Len() < len(text) {
		s.texts = strings.Builder{}
		s.texts.Grow(s.size * bytesPerValue)
	}
	s.texts.WriteString(text)
	return s.texts.String()[s.texts.Len()-len(text):]
}
