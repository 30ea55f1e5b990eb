package routes

import (
	"net/url"
	"regexp"
	"strings"
)

// hole stands for a wildcard in a segment's text. No path that is matched has a control character.
const hole = "\x00"

// segment is what lies between two slashes of a pattern.
type segment struct {
	// literal is decoded, and has a hole for each wildcard.
	literal  string
	wildcard bool
	// shape, and anyCase likewise, take apart a segment that mixes text and wildcards, as {name}.json does.
	shape, anyCase *regexp.Regexp
}

// parseSegment also returns the names of the segment's wildcards.
func parseSegment(part string) (s segment, names []string) {
	for _, found := range placeholder.FindAllStringSubmatch(part, -1) {
		names = append(names, found[1])
	}
	s.wildcard = len(names) > 0
	s.literal, _ = url.PathUnescape(placeholder.ReplaceAllLiteralString(part, hole)) // checkPath refuses a bad escape
	if s.wildcard && s.literal != hole {
		shape := "^" + strings.ReplaceAll(regexp.QuoteMeta(s.literal), hole, "(.+)") + "$"
		s.shape, _ = regexp.Compile(shape) // only invalid UTF-8 fails, which checkPath refuses
		s.anyCase, _ = regexp.Compile("(?i)" + shape)
	}
	return s, names
}

// takes reports whether the segment matches a request's. Given another segment's literal, it reports
// whether it matches all that the other does, since only a wildcard can take a hole.
func (s segment) takes(text string, anyCase bool) bool {
	switch {
	case !s.wildcard && anyCase:
		return strings.ToLower(s.literal) == strings.ToLower(text) //nolint:staticcheck // folded as the index is
	case !s.wildcard:
		return s.literal == text
	case s.shape == nil:
		return text != ""
	case anyCase:
		return s.anyCase.MatchString(text)
	}
	return s.shape.MatchString(text)
}
