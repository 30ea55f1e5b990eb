// Package skim cuts the unwanted values out of YAML or JSON text before it is parsed. The YAML
// parser builds a whole document in memory, at up to a hundred times the size of its text, and has
// no way to pass over a part.
//
// Skimming finds only where values begin and end; what they mean is still for the parser to say.
// Every name stays on its line, and a gap stands for each value that was cut. From a place
// that is not well formed, or not understood, the text is left whole.
package skim

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Outline says what is wanted of the value of a mapping's field. Nil is nothing. The items of a list
// have the outline of the list.
type Outline func(name string) Outline

// Whole wants all of a value.
func Whole(string) Outline { return Whole }

// Gap names a value that was cut.
type Gap int

const (
	gapPrefix = "skimmed at "
	// shortest is the length up to which a value costs no more than its gap would.
	shortest = 8
)

// GapAt reports whether a node stands for a value that was cut, or for an anchor inside one. A reader
// that needs the value skims again, with that gap among those to keep.
func GapAt(n *yaml.Node) (gap Gap, found bool) {
	if n.Kind == yaml.SequenceNode && len(n.Content) > 0 {
		n = n.Content[0]
	}
	number, found := strings.CutPrefix(n.Value, gapPrefix)
	offset, _ := strconv.Atoi(number)
	return Gap(offset), found
}

// Text returns the first document of a text without the values that the outline does not want, and
// whatever follows it as it is. Lines must end in \n alone. JSON stays JSON.
func Text(text []byte, outline Outline, keep map[Gap]bool) []byte {
	if bytes.ContainsAny(text, "\r\u0085\u2028\u2029") && !json.Valid(text) {
		return text // YAML takes these for line breaks too
	}
	s := skimmer{cursor: cursor{text: text}, keep: keep, unfinished: map[Gap]bool{}}
	if s.document(outline); s.lost {
		s = skimmer{cursor: cursor{text: text}, keep: keep, unfinished: s.unfinished}
		s.document(outline)
	}
	return append(s.out, text[s.copied:]...)
}

// skimmer follows the structure of a document. Inside a value that is being cut, its outline is nil.
type skimmer struct {
	cursor
	keep map[Gap]bool
	// unfinished are the unwanted values in which the skimmer got lost. A second pass cuts the sound
	// ones inside them, so that a typing mistake does not cost the memory of the whole document.
	unfinished map[Gap]bool
	depth      int
	// out is the result for the text up to copied.
	out    []byte
	copied int
	// anchors are those that have been defined since the last cut began.
	anchors []string
}

// field passes over a field's value with the given function, and cuts it if it is not wanted.
func (s *skimmer) field(outline Outline, name []byte, pass func(Outline)) {
	start := s.at
	var wanted Outline
	if outline != nil {
		wanted, s.anchors = outline(string(bytes.Trim(name, `"'`))), nil
		if s.keep[Gap(start)] {
			wanted = Whole
		} else if wanted == nil && s.unfinished[Gap(start)] {
			wanted = func(string) Outline { return nil }
		}
	}
	switch pass(wanted); {
	case s.lost:
		s.unfinished[Gap(start)] = true
	case outline != nil && wanted == nil && s.end-start > shortest:
		s.cut(start)
	}
}

// cut leaves the value's anchors defined, so that an alias leads to its gap and never to an earlier
// anchor of the same name.
func (s *skimmer) cut(start int) {
	s.out = append(s.out, s.text[s.copied:start]...)
	s.out = fmt.Appendf(s.out, ` ["%s%d"`, gapPrefix, start)
	for _, name := range s.anchors {
		s.out = fmt.Appendf(s.out, `, &%s "%s%d"`, name, gapPrefix, start)
	}
	s.out = append(s.out, ']')
	s.out = append(s.out, bytes.Repeat(newline, bytes.Count(s.text[start:s.end], newline))...)
	s.copied = s.end
}
