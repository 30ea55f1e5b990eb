package routes

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
)

// pattern is a method, which may be empty, and a path taken apart.
type pattern struct {
	method   string
	segments []segment
	// subtree is true when any rest of a path may follow the segments.
	subtree bool
	// names are those of the wildcards in order. The rest of a subtree comes last, and may have none.
	names []string
}

var (
	methodShape    = regexp.MustCompile(`^[A-Z][A-Z-]*$`)
	splitParameter = regexp.MustCompile(`\{[^{}]*/`)
)

// patternWeight is how many of a file's values a pattern counts for, since each segment and wildcard takes memory.
func patternWeight(text string) int {
	return len(text)/8 + 3*(strings.Count(text, "/")+strings.Count(text, "{"))
}

// parsePattern reads net/http's syntax.
func parsePattern(text string) (p pattern, err error) {
	path := text
	if words := strings.Fields(text); len(words) == 2 {
		p.method, path = words[0], words[1]
	} else if len(words) != 1 {
		return p, errors.New("write a method, a space and a path, or a path alone, as in GET /projects/{id}")
	}
	switch {
	case p.method != "" && !methodShape.MatchString(p.method):
		return p, errors.New("write one method, in capitals, or none for every method")
	case !strings.HasPrefix(path, "/"):
		return p, errors.New("the path must begin with /, with no host")
	case strings.ContainsAny(path, "?#"):
		return p, errors.New("a rule matches the path alone; leave the query out")
	case strings.Contains(path, "/*"), strings.Contains(path, "/:"):
		return p, errors.New("write {name} for one segment, and {name...} for the rest of the path")
	}
	if err := checkSyntax(text); err != nil {
		return p, err
	}
	for part := range strings.SplitSeq(path[1:], "/") {
		switch name := strings.Trim(part, "{}."); {
		case part == "", part[0] == '{' && strings.HasSuffix(part, "...}"):
			p.subtree, p.names = true, append(p.names, name)
		case part == "{$}":
			p.segments = append(p.segments, segment{})
		default:
			p.add(part)
		}
	}
	return p, checkPath(path)
}

// parseTemplate reads a path of an OpenAPI document, in which a slash at the end is only itself.
func parseTemplate(method, path string) (pattern, error) {
	p := pattern{method: method}
	bare := placeholder.ReplaceAllString(path, "x")
	if !strings.HasPrefix(path, "/") || strings.ContainsAny(bare, "{}?#") || splitParameter.MatchString(path) {
		return p, errors.New("write a path that begins with /, with each parameter in one segment, as in /projects/{id}")
	}
	for part := range strings.SplitSeq(path[1:], "/") {
		p.add(part)
	}
	return p, checkPath(bare)
}

func checkPath(path string) error {
	if _, cause := splitPath(path); cause != "" {
		return fmt.Errorf("no request could match, since a path with %s is refused", cause)
	}
	return nil
}

func (p *pattern) add(part string) {
	s, names := parseSegment(part)
	p.segments, p.names = append(p.segments, s), append(p.names, names...)
}

// checkSyntax turns net/http's panic at a bad pattern into an error.
func checkSyntax(pattern string) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = errors.New(strings.TrimPrefix(fmt.Sprint(cause), fmt.Sprintf("parsing %q: ", pattern)))
		}
	}()
	http.NewServeMux().Handle(pattern, http.NotFoundHandler())
	return nil
}

func (p *pattern) takesMethod(method string) bool {
	return p.method == "" || p.method == method || p.method == http.MethodGet && method == http.MethodHead
}

// fits reports whether the pattern matches a request whose path has the right length.
func (p *pattern) fits(r reading) bool {
	if !p.takesMethod(r.method) {
		return false
	}
	for i, s := range p.segments {
		if !s.takes(r.segments[i], r.anyCase) {
			return false
		}
	}
	return true
}

// within reports whether another pattern matches every request that this one does.
func (p *pattern) within(other *pattern, anyCase bool) bool {
	switch more := len(p.segments) - len(other.segments); {
	case !other.takesMethod(p.method), more < 0:
		return false
	case !other.subtree && (p.subtree || more > 0):
		return false
	case other.subtree && !p.subtree && more == 0:
		return false
	}
	for i, s := range other.segments {
		if !s.takes(p.segments[i].literal, anyCase) {
			return false
		}
	}
	return true
}

// identity is the same for two patterns that differ only in the names of their wildcards.
func (p *pattern) identity() string {
	parts := []string{p.method}
	for _, s := range p.segments {
		parts = append(parts, s.literal)
	}
	if p.subtree {
		parts = append(parts, "..") // no segment can be this
	}
	return strings.Join(parts, "/")
}

// values returns what the wildcards stand for in a path that fits.
func (p *pattern) values(path []string) []string {
	values := make([]string, 0, len(p.names))
	for i, s := range p.segments {
		if s.shape != nil {
			values = append(values, s.shape.FindStringSubmatch(path[i])[1:]...)
		} else if s.wildcard {
			values = append(values, path[i])
		}
	}
	if p.subtree {
		values = append(values, strings.Join(path[len(p.segments):], "/"))
	}
	return values
}
