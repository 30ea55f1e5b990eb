package skim

import (
	"bytes"
	"strings"
)

var newline = []byte("\n")

// cursor moves over the words of a text. Once it is lost it stays at the end, so that every loop stops.
type cursor struct {
	text []byte
	at   int
	// end is that of the last word, and line the start of the line on which space last stopped.
	end, line int
	lost      bool
}

func (c *cursor) need(ok bool) {
	if !ok {
		c.lost, c.at = true, len(c.text)
	}
}

// byteAt is zero past the end.
func (c *cursor) byteAt(offset int) byte {
	if offset >= len(c.text) {
		return 0
	}
	return c.text[offset]
}

func (c *cursor) peek() byte { return c.byteAt(c.at) }

// step takes some bytes as part of a word.
func (c *cursor) step(count int) {
	c.at = min(c.at+count, len(c.text))
	c.end = c.at
}

func (c *cursor) column() int { return c.at - c.line }

func (c *cursor) beginsLine() bool { return c.end <= c.line }

func isBlank(b byte) bool { return b == ' ' || b == '\t' || b == '\n' || b == '\r' || b == 0 }

func (c *cursor) atIndicator(b byte) bool { return c.peek() == b && isBlank(c.byteAt(c.at+1)) }

func (c *cursor) atMarker(marker string) bool {
	return c.column() == 0 && bytes.HasPrefix(c.text[c.at:], []byte(marker)) && isBlank(c.byteAt(c.at+len(marker)))
}

func (c *cursor) atDocumentEnd() bool {
	return c.at == len(c.text) || c.atMarker("---") || c.atMarker("...")
}

func (c *cursor) skip(set string) {
	for strings.IndexByte(set, c.peek()) >= 0 {
		if c.at++; c.text[c.at-1] == '\n' {
			c.line = c.at
		}
	}
}

func (c *cursor) toLineEnd() {
	rest, _, _ := bytes.Cut(c.text[c.at:], newline)
	c.at += len(rest)
}

// flowSpace passes over white space and comments.
func (c *cursor) flowSpace() {
	for c.skip(" \t\r\n"); c.peek() == '#'; c.skip(" \t\r\n") {
		c.toLineEnd()
	}
}

// space is flowSpace where indentation counts, and so cannot be made of tabs.
func (c *cursor) space() {
	if c.flowSpace(); c.beginsLine() && c.at < len(c.text) && c.peek() != '{' {
		c.need(bytes.IndexByte(c.text[c.line:c.at], '\t') < 0)
	}
}

// skipProperties passes over an anchor and a tag on one line, and returns the anchor's name.
func (c *cursor) skipProperties() (anchor []byte) {
	for range 2 {
		switch c.peek() {
		case '&':
			c.need(anchor == nil)
			anchor = c.anchorName()
		case '!':
			for !isBlank(c.peek()) {
				c.step(1)
			}
		}
		c.skip(" \t")
	}
	return anchor
}

func (c *cursor) anchorName() []byte {
	c.step(1)
	start := c.at
	c.skip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-")
	c.end = c.at
	c.need(c.at > start && (isBlank(c.peek()) || strings.IndexByte(",]}", c.peek()) >= 0))
	return c.text[start:c.end]
}

// name passes over a field's name and its colon, if they are there.
func (c *cursor) name() (name []byte, found bool) {
	start := c.at
	if !c.quotedOrAlias() {
		c.need(c.atPlain())
		c.plainLine("")
	}
	name = c.text[start:max(start, c.end)]
	c.skip(" \t")
	found = c.atIndicator(':') && !bytes.Contains(name, newline)
	c.step(1)
	return name, found
}
