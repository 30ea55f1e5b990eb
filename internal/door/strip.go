package door

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/verify"
)

// Strip removes the credentials that Credentials finds. An Authorization of another scheme stays.
func (c Carriers) Strip(h http.Header) {
	for _, name := range c.Carrying(h) {
		h.Del(name)
	}
}

// Carrying names the headers in which Credentials looks and that are present.
func (c Carriers) Carrying(h http.Header) (names []string) {
	if slices.ContainsFunc(h["Authorization"], func(line string) bool { return c.fromAuthorization(line) != "" }) {
		names = append(names, "Authorization")
	}
	if h[bareHeader] != nil {
		names = append(names, bareHeader)
	}
	for _, name := range c.Headers {
		if h.Values(name) != nil {
			names = append(names, name)
		}
	}
	return names
}

// StripQuery returns a raw query without its keys, and otherwise byte for byte.
func StripQuery(query string) string {
	if !strings.Contains(query, verify.QueryParam) && !strings.Contains(query, "%") {
		return query
	}
	return strings.Join(slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		name, _ = url.QueryUnescape(name)
		return name == verify.QueryParam
	}), "&")
}
