package client

import (
	"cmp"
	"maps"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// describe returns the key in a request's headers. Keyward finds one in the query by itself.
func (g *Guard) describe(r *http.Request) (key string, original OriginalRequest) {
	// These keep a question under Keyward's limit, whatever a client sends. No key is that long.
	const long, short = 64 << 10, 4 << 10
	target := clip(r.URL.RequestURI(), long)
	if strings.HasPrefix(r.RequestURI, "/") {
		target = clip(r.RequestURI, long) // as it was before any http.StripPrefix
	}
	keys := g.headerKeys(r.Header)
	if len(keys) > 0 {
		key = clip(keys[0], long)
	}
	// A question has one key, and another in its URL is how it says that the request had two.
	if len(keys) > 1 {
		target, _, _ = strings.Cut(target, "#")
		separator := "?"
		if strings.Contains(target, "?") {
			separator = "&"
		}
		target += separator + "api_key=" + url.QueryEscape(clip(keys[1], short))
	}
	return key, OriginalRequest{
		Method: clip(r.Method, short), URL: target, IP: g.clientIP(r), UserAgent: clip(r.UserAgent(), short),
		Origin: clip(r.Header.Get("Origin"), short), ID: clip(r.Header.Get("X-Request-Id"), short),
	}
}

func clip(text string, limit int) string { return text[:min(len(text), limit)] }

func (g *Guard) headerKeys(h http.Header) (keys []string) {
	for _, line := range h.Values("Authorization") {
		line = strings.TrimSpace(line)
		scheme := line[:max(strings.IndexAny(line, " \t"), 0)]
		is := func(other string) bool { return strings.EqualFold(scheme, other) }
		if is("Bearer") || slices.ContainsFunc(g.config.KeySchemes, is) {
			keys = append(keys, line[len(scheme):])
		}
	}
	keys = append(keys, h.Values("X-Api-Key")...)
	for _, name := range g.config.KeyHeaders {
		keys = append(keys, h.Values(name)...)
	}
	for i := range keys {
		keys[i] = strings.TrimSpace(keys[i])
	}
	return slices.Compact(slices.DeleteFunc(keys, func(key string) bool { return key == "" }))
}

// clientIP is the last address in the chain that is not a trusted proxy's.
func (g *Guard) clientIP(r *http.Request) string {
	var hops []string
	for _, line := range r.Header.Values("X-Forwarded-For") {
		hops = append(hops, strings.Split(line, ",")...)
	}
	var addr netip.Addr
	for _, hop := range slices.Backward(append(hops, r.RemoteAddr)) {
		withPort, _ := netip.ParseAddrPort(strings.TrimSpace(hop))
		bare, _ := netip.ParseAddr(strings.TrimSpace(hop))
		if addr = cmp.Or(bare, withPort.Addr()).Unmap().WithZone(""); !addr.IsValid() {
			return ""
		}
		if !slices.ContainsFunc(g.config.TrustedProxies, func(proxy netip.Prefix) bool { return proxy.Contains(addr) }) {
			break
		}
	}
	return addr.String()
}

// withoutClaims keeps from a handler the identity headers that a client made up.
func withoutClaims(r *http.Request) *http.Request {
	isClaim := func(name string, _ []string) bool {
		start := clip(name, len("Keyward-"))
		return strings.EqualFold(start, "Keyward-") || strings.EqualFold(start, "Keyward_")
	}
	for name := range r.Header {
		if isClaim(name, nil) {
			r = r.Clone(r.Context())
			maps.DeleteFunc(r.Header, isClaim)
			break
		}
	}
	return r
}
