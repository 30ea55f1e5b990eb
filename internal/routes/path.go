package routes

import (
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// splitPath returns the decoded segments of a path, or else what in it servers do not agree on.
// Keyward never tidies a path: it cannot know how the API would have.
func splitPath(path string) (segments []string, cause string) {
	switch {
	case !strings.HasPrefix(path, "/"):
		return nil, "no / at its start"
	case strings.ContainsAny(path, ";# "):
		return nil, "a semicolon, # or space that is not percent-encoded"
	case strings.Contains(path, "//"):
		return nil, "an empty segment"
	}
	segments = strings.Split(path[1:], "/")
	for i, raw := range segments {
		plain, err := url.PathUnescape(raw)
		if err != nil {
			return nil, "a % that is not an escape"
		}
		if cause := segmentFault(plain); cause != "" {
			return nil, cause
		}
		// Some servers decode twice.
		if strings.Contains(plain, "%") && segmentFault(decodeAgain.Replace(strings.ToLower(plain))) != "" {
			return nil, "a slash or dots encoded twice"
		}
		segments[i] = plain
	}
	return segments, ""
}

var decodeAgain = strings.NewReplacer("%2e", ".", "%2f", "/", "%5c", `\`, "%3b", ";")

func segmentFault(plain string) string {
	name, _, _ := strings.Cut(plain, ";")
	switch name = strings.TrimSpace(name); {
	case name == "." || name == "..":
		return "a . or .. segment"
	case strings.ContainsAny(plain, `/\`):
		return "a backslash or an encoded slash"
	case !utf8.ValidString(plain) || strings.ContainsFunc(plain, unicode.IsControl):
		return "a control character or invalid UTF-8"
	}
	return ""
}

// Climbs reports whether any server could take a path to lead above the place where it starts.
func Climbs(path string) bool {
	plain := decodeAgain.Replace(strings.ReplaceAll(strings.ToLower(path), "%25", "%"))
	parts := strings.FieldsFunc(plain, func(r rune) bool { return r == '/' || r == '\\' || r == ';' })
	return !strings.HasPrefix(path, "/") || slices.Contains(parts, "..")
}
