// Package slab keeps many small values, and their texts, in a few large blocks. The garbage collector
// then reads through the blocks instead of visiting each value.
package slab

import "strings"

// Blocks holds values of one type. A block lasts as long as any of its values.
type Blocks[T any] struct {
	// Size is how many values a block holds.
	Size   int
	values []T
	texts  strings.Builder
}

// Keep returns a copy of a value that lies in a block.
func (s *Blocks[T]) Keep(value T) *T {
	if len(s.values) == cap(s.values) {
		s.values = make([]T, 0, s.Size)
	}
	s.values = append(s.values, value)
	return &s.values[len(s.values)-1]
}

// Text returns a copy of a text that lies in a block.
func (s *Blocks[T]) Text(text string) string {
	const bytesPerValue = 48
	if s.texts.Cap()-s.texts.Len() < len(text) {
		s.texts = strings.Builder{}
		s.texts.Grow(s.Size * bytesPerValue)
	}
	s.texts.WriteString(text)
	return s.texts.String()[s.texts.Len()-len(text):]
}
