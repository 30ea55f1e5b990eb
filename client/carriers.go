package client

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const (
	// keyParam is the parameter in which Keyward finds a key by itself, unless its value is redacted.
	keyParam = "api_key"
	redacted = "REDACTED"
)

// carriers are the places in which a Guard reads a key.
type carriers struct {
	headers, schemes, params []string
	// bare is true when an Authorization of one word is a key.
	bare bool
	// advice tells a client of these places.
	advice string
}

var carrierShape = regexp.MustCompile(`^(?i:(header|scheme|query)):([A-Za-z0-9_][A-Za-z0-9_.-]*)$`)

func carriersOf(config GuardConfig) (c carriers) {
	if len(config.Carriers) == 0 {
		return carriers{
			headers: append([]string{"X-Api-Key"}, config.KeyHeaders...),
			schemes: append([]string{"Bearer"}, config.KeySchemes...),
			params:  []string{keyParam},
			advice:  "as Authorization: Bearer or X-API-Key",
		}
	}
	if len(config.KeyHeaders)+len(config.KeySchemes) > 0 {
		panic("keyward: Carriers names every place for a key; move KeyHeaders and KeySchemes into it")
	}
	var ways []string
	for _, text := range config.Carriers {
		if strings.EqualFold(text, "bearer") {
			text = "scheme:Bearer"
		}
		found := carrierShape.FindStringSubmatch(text)
		if found == nil {
			const forms = "bearer, header:NAME, query:NAME or scheme:NAME"
			panic(fmt.Sprintf("keyward: %q is not a carrier; write %s", text, forms))
		}
		ways = append(ways, c.add(strings.ToLower(found[1]), found[2]))
	}
	c.advice = strings.Join(ways, " or ")
	return c
}

func (c *carriers) add(place, name string) (advice string) {
	switch {
	case place == "query":
		c.params = append(c.params, name)
		return "in the parameter " + name
	case place == "scheme":
		c.schemes = append(c.schemes, name)
		return "as Authorization: " + name
	case strings.EqualFold(name, "Authorization"):
		c.bare = true
	default:
		c.headers = append(c.headers, name)
	}
	return "in the header " + http.CanonicalHeaderKey(name)
}

func (c *carriers) headerKeys(h http.Header) (keys []string) {
	for _, line := range h.Values("Authorization") {
		line = strings.TrimSpace(line)
		scheme := line[:max(strings.IndexAny(line, " \t"), 0)]
		is := func(other string) bool { return strings.EqualFold(scheme, other) }
		if scheme == "" && c.bare || slices.ContainsFunc(c.schemes, is) {
			keys = append(keys, line[len(scheme):])
		}
	}
	for _, name := range c.headers {
		keys = append(keys, h.Values(name)...)
	}
	for i := range keys {
		keys[i] = strings.TrimSpace(keys[i])
	}
	return slices.Compact(slices.DeleteFunc(keys, func(key string) bool { return key == "" }))
}

// queryKeys returns the keys in a URL, and the URL with them redacted. An api_key that is the API's own
// is redacted too, or Keyward would take it for a key.
func (c *carriers) queryKeys(target string) (keys []string, rest string) {
	target, _, _ = strings.Cut(target, "#")
	path, query, found := strings.Cut(target, "?")
	if !found {
		return nil, target
	}
	pairs := strings.Split(query, "&")
	for i, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		carries := slices.Contains(c.params, unescape(name))
		if key := strings.TrimSpace(unescape(value)); carries && key != "" && key != redacted {
			keys = append(keys, key)
		}
		if value != "" && (carries || unescape(name) == keyParam) {
			pairs[i] = name + "=" + redacted
		}
	}
	return keys, path + "?" + strings.Join(pairs, "&")
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}
