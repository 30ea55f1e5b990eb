package skim

import "strings"

// maxDepth is that of the YAML and JSON parsers.
const maxDepth = 10_000

func (s *skimmer) document(outline Outline) {
	for s.space(); s.peek() == '%'; s.space() {
		s.toLineEnd()
	}
	marked := s.atMarker("---")
	if marked {
		s.step(3)
	}
	s.block(-1, outline, marked)
	s.space()
	s.need(s.atDocumentEnd())
}

// block passes over a value inside a collection that is indented by parent. After a name, a collection
// must begin on a new line, and a list need not be indented.
func (s *skimmer) block(parent int, outline Outline, afterName bool) {
	defer s.descend()()
	s.space()
	column, fresh := s.column(), s.beginsLine()
	isList := s.atIndicator('-')
	if s.atDocumentEnd() || fresh && (column < parent || column == parent && (!afterName || !isList)) {
		return
	}
	switch c := s.peek(); {
	case isList:
		s.need(fresh || !afterName)
		s.list(column, outline)
	case s.atIndicator('?') || s.atName():
		s.need(fresh || !afterName)
		s.mapping(column, outline)
	case c == '&' || c == '!':
		s.properties()
		s.block(parent, outline, afterName)
	case c == '|' || c == '>':
		s.blockText(parent)
	case c == '[' || c == '{':
		s.flowCollection(outline)
	case !s.quotedOrAlias():
		s.plainText(parent)
	}
}

func (s *skimmer) descend() (ascend func()) {
	s.depth++
	s.need(s.depth <= maxDepth)
	return func() { s.depth-- }
}

func (s *skimmer) list(column int, outline Outline) {
	for more := true; more; more = s.continuesAt(column) && s.atIndicator('-') {
		s.step(1)
		s.block(column, outline, false)
	}
}

func (s *skimmer) mapping(column int, outline Outline) {
	for more := true; more; more = s.continuesAt(column) {
		if s.atIndicator('?') {
			s.explicitField(column, outline)
			continue
		}
		s.properties()
		name, found := s.name()
		s.need(found)
		s.field(outline, name, func(wanted Outline) { s.block(column, wanted, true) })
	}
}

// explicitField passes over the form in which programs write a long name: ? name, and below it : value.
func (s *skimmer) explicitField(column int, outline Outline) {
	s.step(1)
	s.block(column, outline, false)
	if s.continuesAt(column) && s.atIndicator(':') {
		s.step(1)
		s.block(column, outline, false)
	}
}

// continuesAt reports whether a collection has another entry. What is indented further than its
// entries is a mistake, which the parser must get to see.
func (s *skimmer) continuesAt(column int) bool {
	if s.space(); s.atDocumentEnd() {
		return false
	}
	s.need(s.beginsLine() && s.column() <= column)
	return !s.lost && s.column() == column
}

func (s *skimmer) atName() bool {
	ahead := s.cursor
	ahead.skipProperties()
	_, found := ahead.name()
	return found
}

func (s *skimmer) properties() {
	if anchor := s.skipProperties(); anchor != nil {
		s.anchors = append(s.anchors, string(anchor))
	}
}

func (s *skimmer) flowCollection(outline Outline) {
	defer s.descend()()
	closer := byte('}')
	if s.peek() == '[' {
		closer = ']'
	}
	s.step(1)
	for s.flowSpace(); s.peek() != closer && !s.lost; s.flowSpace() {
		start := s.at
		s.flow(outline)
		name := s.text[start:max(start, s.end)]
		if s.flowSpace(); s.peek() == ':' {
			s.step(1)
			s.field(outline, name, s.flow)
			s.flowSpace()
		}
		if s.peek() != closer {
			s.need(s.peek() == ',')
			s.step(1)
		}
	}
	s.step(1)
}

// flow passes over a value inside brackets or braces, which may be empty.
func (s *skimmer) flow(outline Outline) {
	s.flowSpace()
	s.properties()
	s.flowSpace()
	switch c := s.peek(); {
	case c == '[' || c == '{':
		s.flowCollection(outline)
	case strings.IndexByte(",:]}", c) >= 0:
	case !s.quotedOrAlias():
		s.plainInFlow()
	}
}
