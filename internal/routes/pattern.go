package routes

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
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

type segment struct {
	literal  string
	wildcard bool
	// shape, and anyCase likewise, take apart a segment that mixes text and wildcards, as {name}.json does.
	shape, anyCase *regexp.Regexp
	// text counts the literal bytes of such a segment.
	text int
}

var methodShape = regexp.MustCompile(`^[A-Z][A-Z-]*$`)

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
	if err := register(http.NewServeMux(), text, http.NotFoundHandler()); err != nil {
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
	if !strings.HasPrefix(path, "/") || strings.ContainsAny(bare, "{}?#") {
		return p, errors.New("write a path that begins with / and has no query, as in /projects/{id}")
	}
	for part := range strings.SplitSeq(path[1:], "/") {
		p.add(part)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(p.names)))) < len(p.names) {
		return p, errors.New("give each parameter a name of its own")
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
	for _, found := range placeholder.FindAllStringSubmatch(part, -1) {
		p.names = append(p.names, found[1])
	}
	texts := placeholder.Split(part, -1)
	s := segment{wildcard: len(texts) > 1}
	for i, text := range texts {
		text, _ = url.PathUnescape(text) // checkPath refuses a bad escape
		s.text += len(text)
		texts[i] = regexp.QuoteMeta(text)
		if !s.wildcard {
			s.literal = text
		}
	}
	if s.wildcard && s.text > 0 {
		shape := "^" + strings.Join(texts, "(.+)") + "$"
		s.shape, _ = regexp.Compile(shape) // only invalid UTF-8 fails, which checkPath refuses
		s.anyCase, _ = regexp.Compile("(?i)" + shape)
	}
	p.segments = append(p.segments, s)
}

// forMux writes the pattern for http.ServeMux, which sees a mixed segment as a plain wildcard.
func (p *pattern) forMux(fold bool) string {
	text := p.method + " "
	for i, s := range p.segments {
		switch {
		case s.wildcard:
			text += fmt.Sprintf("/{w%d}", i)
		case s.literal == "":
			text += "/{$}"
		case fold:
			text += "/" + url.PathEscape(strings.ToLower(s.literal))
		default:
			text += "/" + url.PathEscape(s.literal)
		}
	}
	if p.subtree {
		text += "/"
	}
	return strings.TrimSpace(text)
}

// values returns what the wildcards stand for in a path that the mux has matched, unless a mixed
// segment does not fit.
func (p *pattern) values(path []string, fold bool) (values []string, fits bool) {
	values = make([]string, 0, len(p.names))
	for i, s := range p.segments {
		shape := s.shape
		if fold {
			shape = s.anyCase
		}
		if shape != nil {
			found := shape.FindStringSubmatch(path[i])
			if found == nil {
				return nil, false
			}
			values = append(values, found[1:]...)
		} else if s.wildcard {
			values = append(values, path[i])
		}
	}
	if p.subtree {
		values = append(values, strings.Join(path[len(p.segments):], "/"))
	}
	return values, true
}

// mixedText is the more, the more specific a pattern is than those that the mux sees as the same.
func (p *pattern) mixedText() (count int) {
	for _, s := range p.segments {
		if s.wildcard {
			count += s.text
		}
	}
	return count
}

// register turns the mux's panic at a bad or conflicting pattern into an error.
func register(mux *http.ServeMux, pattern string, handler http.Handler) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = errors.New(strings.TrimPrefix(fmt.Sprint(cause), fmt.Sprintf("parsing %q: ", pattern)))
		}
	}()
	mux.Handle(pattern, handler)
	return nil
}
