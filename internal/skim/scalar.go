package skim

import "strings"

// quotedOrAlias passes over a text in quotes or an alias, if one is next.
func (c *cursor) quotedOrAlias() bool {
	quote := c.peek()
	if quote == '*' {
		c.anchorName()
		return true
	}
	if quote != '"' && quote != '\'' {
		return false
	}
	for c.step(1); c.at < len(c.text); c.step(1) {
		switch b := c.peek(); {
		case quote == '"' && b == '\\', quote == '\'' && b == quote && c.byteAt(c.at+1) == quote:
			c.step(1)
		case b == quote:
			c.step(1)
			return true
		}
	}
	c.need(false)
	return true
}

// atPlain reports whether a text with no quotes can begin here.
func (c *cursor) atPlain() bool {
	if strings.IndexByte("-?:", c.peek()) >= 0 {
		return !isBlank(c.byteAt(c.at + 1))
	}
	return !isBlank(c.peek()) && strings.IndexByte(",[]{}#&*!|>'\"%@`", c.peek()) < 0
}

// plainLine passes over text with no quotes, up to the line's end, a comment, a name's colon or one of the stops.
func (c *cursor) plainLine(stops string) {
	for b := c.peek(); b != 0 && b != '\n' && !c.atIndicator(':') && strings.IndexByte(stops, b) < 0; b = c.peek() {
		if !isBlank(b) {
			c.step(1)
		} else if c.at++; c.peek() == '#' {
			return
		}
	}
}

// plainText goes on over the lines that are indented further than the parent. A name among them is a mistake.
func (c *cursor) plainText(parent int) {
	c.need(c.atPlain())
	for more := true; more; more = !c.atDocumentEnd() && c.peek() != '#' && c.column() > parent {
		c.plainLine("")
		c.need(c.peek() == '\n' || c.peek() == '#' || c.at == len(c.text))
		c.skip(" \t\n")
	}
}

func (c *cursor) plainInFlow() {
	c.need(c.atPlain() && c.peek() != '?')
	for c.plainLine(",[]{}"); c.peek() == '\n'; c.plainLine(",[]{}") {
		if c.skip(" \t\n"); c.peek() == '#' {
			return
		}
	}
}

// blockText passes over a text that begins with | or >. Its header, or else its first line, gives its indentation.
func (c *cursor) blockText(parent int) {
	indent, known := parent+1, false
	for c.step(1); strings.IndexByte("+-123456789", c.peek()) >= 0; c.step(1) {
		if b := c.peek(); b != '+' && b != '-' {
			indent, known = parent+int(b-'0'), true
		}
	}
	c.skip(" \t")
	c.need(parent >= 0 && (isBlank(c.peek()) || c.peek() == '#'))
	for c.toLineEnd(); c.peek() == '\n'; {
		c.at++
		c.line = c.at
		if c.skip(" "); !known {
			indent = max(indent, c.column())
		}
		if c.peek() == '\n' {
			continue
		}
		if known = true; c.column() < indent {
			return
		}
		c.toLineEnd()
		c.end = c.at
	}
}
