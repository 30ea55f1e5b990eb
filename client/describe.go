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

// describe returns a request's key, and what Keyward should know of the request.
func (g *Guard) describe(r *http.Request) (key string, original OriginalRequest) {
	// These keep a question under Keyward's limit, whatever a client sends. No key is that long.
	const long, short = 64 << 10, 4 << 10
	target := r.URL.RequestURI()
	if strings.HasPrefix(r.RequestURI, "/") {
		target = r.RequestURI // as it was before any http.StripPrefix
	}
	inQuery, target := g.carriers.queryKeys(target)
	original = OriginalRequest{
		Method: clip(r.Method, short), URL: clipURL(target, long), IP: g.clientIP(r),
		UserAgent: clip(r.UserAgent(), short), Origin: clip(r.Header.Get("Origin"), short),
		ID: clip(r.Header.Get("X-Request-Id"), short),
	}
	if len(inQuery) > 0 {
		original.Carrier = "query"
	}
	keys := slices.Compact(append(g.carriers.headerKeys(r.Header), inQuery...))
	if len(keys) == 0 {
		return "", original
	}
	// A question has one key, and another in its URL is how it says that the request had two.
	if len(keys) > 1 {
		separator := "?"
		if strings.Contains(original.URL, "?") {
			separator = "&"
		}
		original.URL += separator + keyParam + "=" + url.QueryEscape(clip(keys[1], short))
	}
	return clip(keys[0], long), original
}

// clipURL leaves no parameter cut in two, since the start of a redacted value would be read as a key.
func clipURL(target string, limit int) string {
	clipped := clip(target, limit)
	if last := strings.LastIndexAny(clipped, "?&"); len(target) > limit && last > 0 {
		return clipped[:last]
	}
	return clipped
}

func clip(text string, limit int) string { return text[:min(len(text), limit)] }

// clientIP is the last address in the chain that is not a trusted proxy's.
func (g *Guard) clientIP(r *http.Request) string {
	var hops []string
	for _, line := range r.Header.Values("X-Forwarded-For") {
		hops = append(hops, strings.Split(line, ",")...)
	}
	var addr netip.Addr
	for _, hop := range slices.Backward(append(hops, r.RemoteAddr)) {
		if addr = parseAddr(strings.TrimSpace(hop)); !addr.IsValid() {
			return ""
		}
		if !slices.ContainsFunc(g.config.TrustedProxies, func(proxy netip.Prefix) bool { return proxy.Contains(addr) }) {
			break
		}
	}
	return addr.String()
}

// parseAddr reads an address as balancers write it: with or without a port, brackets and quotes.
func parseAddr(text string) netip.Addr {
	text = strings.Trim(text, `"`)
	colon := max(strings.LastIndexByte(text, ':'), 0)
	withPort, _ := netip.ParseAddrPort(text)
	bare, _ := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"))
	withPortAndNoBrackets, _ := netip.ParseAddrPort("[" + text[:colon] + "]" + text[colon:])
	return cmp.Or(withPort.Addr(), bare, withPortAndNoBrackets.Addr()).Unmap().WithZone("")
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
