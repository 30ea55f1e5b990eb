package gateway

import (
	"net/http"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/browser"
)

const ownPrefix = "Keyward-"

// unbelieved are the headers in which a client could tell the API of another address, path or
// request than the one that was judged.
var unbelieved = []string{
	"Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Forwarded-Method", "X-Forwarded-Uri",
	"X-Real-Ip", "X-Original-Url", "X-Original-Uri", "X-Rewrite-Url", "X-Request-Id",
}

// sameHeader compares names as CGI and its heirs do, to which any punctuation is alike.
func sameHeader(name, canonical string) bool {
	if len(name) != len(canonical) {
		return false
	}
	for i := range len(name) {
		c := name[i] | 0x20
		alphanumeric := c-'a' < 26 || name[i]-'0' < 10
		if alphanumeric && c != canonical[i]|0x20 || !alphanumeric && canonical[i] != '-' {
			return false
		}
	}
	return true
}

func isOneOf(canonical []string, name string) bool {
	return slices.ContainsFunc(canonical, func(other string) bool { return sameHeader(name, other) })
}

// dropClaims removes what only Keyward may tell the API.
func dropClaims(h http.Header) {
	for name := range h {
		if sameHeader(name[:min(len(name), len(ownPrefix))], ownPrefix) || isOneOf(unbelieved, name) {
			delete(h, name)
		}
	}
}

// isSession tells the dashboard's cookie, which a browser sends to every port of a host.
func isSession(cookie string) bool {
	name, _, _ := strings.Cut(cookie, "=")
	return strings.TrimPrefix(strings.TrimSpace(name), "__Host-") == browser.CookieName
}

// dropSession leaves every other cookie as it was written.
func dropSession(h http.Header) {
	if !slices.ContainsFunc(h["Cookie"], func(line string) bool { return strings.Contains(line, browser.CookieName) }) {
		return
	}
	others := slices.DeleteFunc(strings.Split(strings.Join(h["Cookie"], "; "), ";"), isSession)
	if h.Del("Cookie"); len(others) > 0 {
		h.Set("Cookie", strings.TrimSpace(strings.Join(others, ";")))
	}
}
