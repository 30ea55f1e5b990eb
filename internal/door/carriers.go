package door

import (
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

const (
	authorization = "Authorization"
	// bareHeader is the standard header that holds a key and nothing else.
	bareHeader = "X-Api-Key"
)

// MaxCredentials is the most that are read from one request's headers. A second is refused anyway.
const MaxCredentials = 16

// Carriers are the ways in which clients send a key. The zero value is the standard ones: Bearer,
// X-API-Key and the api_key parameter.
type Carriers struct {
	// Headers hold a bare key, like X-API-Key. Authorization does when it is one word.
	Headers []string
	// Schemes come before a key in Authorization, like Bearer.
	Schemes []string
	// Query names the parameters that hold a key.
	Query verify.Query
	// Only is true when Headers and Schemes replace the standard ones, and do not add to them.
	Only bool
}

// Credentials returns the different credentials in some headers, up to MaxCredentials.
func (c Carriers) Credentials(h http.Header) (found []secret.Value) {
	add := func(text string) {
		value := secret.Value(strings.TrimSpace(text))
		if value != "" && len(found) < MaxCredentials && !slices.Contains(found, value) {
			found = append(found, value)
		}
	}
	for _, line := range h[authorization] {
		add(c.fromAuthorization(line))
	}
	for name := range c.bareHeaders() {
		for _, line := range h[name] {
			add(line)
		}
	}
	return found
}

// Strip removes the credentials that Credentials finds. An Authorization of another scheme stays.
func (c Carriers) Strip(h http.Header) {
	if slices.ContainsFunc(h[authorization], c.holdsKey) {
		h[authorization] = slices.DeleteFunc(slices.Clone(h[authorization]), c.holdsKey)
		if len(h[authorization]) == 0 {
			delete(h, authorization)
		}
	}
	for name := range c.bareHeaders() {
		delete(h, name)
	}
}

// Carrying names the headers in which Credentials looks and that are present.
func (c Carriers) Carrying(h http.Header) (names []string) {
	if slices.ContainsFunc(h[authorization], c.holdsKey) {
		names = append(names, authorization)
	}
	for name := range c.bareHeaders() {
		if h[name] != nil {
			names = append(names, name)
		}
	}
	return names
}

// bareHeaders yields the canonical names of the headers whose whole value is a key, whatever it is.
func (c Carriers) bareHeaders() iter.Seq[string] {
	return func(yield func(string) bool) {
		if !c.Only && !yield(bareHeader) {
			return
		}
		for _, name := range c.Headers {
			if !isAuthorization(name) && !yield(http.CanonicalHeaderKey(name)) {
				return
			}
		}
	}
}

func isAuthorization(name string) bool { return strings.EqualFold(name, authorization) }

func (c Carriers) holdsKey(line string) bool { return c.fromAuthorization(line) != "" }

func (c Carriers) fromAuthorization(line string) string {
	line = strings.TrimSpace(line)
	end := strings.IndexAny(line, " \t")
	if end < 0 {
		if slices.ContainsFunc(c.Headers, isAuthorization) {
			return line
		}
		return ""
	}
	is := func(scheme string) bool { return strings.EqualFold(scheme, line[:end]) }
	if !c.Only && is("Bearer") || slices.ContainsFunc(c.Schemes, is) {
		return line[end:]
	}
	return ""
}
