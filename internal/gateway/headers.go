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
	"X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Forwarded-Method", "X-Forwarded-Uri",
	"X-Real-Ip", "X-Original-Url", "X-Original-Uri", "X-Rewrite-Url", "X-Request-Id",
}

// sameHeader compares names as CGI and its heirs do, to which any punctuation is alike.
func sameHeader(name, canonical string) bool {
	if len(name) != len(canonical) {
		return false
	}
	for i := range len(name) {
		c := name[i] | 0x20
		if alphanumeric := c-'a' < 26 || name[i]-'0' < 10; alphanumeric && c != canonical[i]|0x20 || !alphanumeric && canonical[i] != '-' {
			return false
		}
	}
	return true
}

// dropClaims removes what only Keyward may tell the API.
func dropClaims(h http.Header) {
	for name := range h {
		if sameHeader(name[:min(len(name), len(ownPrefix))], ownPrefix) ||
			slices.ContainsFunc(unbelieved, func(other string) bool { return sameHeader(name, other) }) {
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

// keepOnlyCORS leaves of the answer to a preflight only what a browser reads. An API that pays no
// heed to the method would otherwise give its content to anyone who asks with OPTIONS.
func keepOnlyCORS(response *http.Response) {
	_ = response.Body.Close()
	response.Body, response.ContentLength, response.Trailer = http.NoBody, 0, nil
	for name := range response.Header {
		if !strings.HasPrefix(name, "Access-Control-") && name != "Vary" && name != "Allow" {
			delete(response.Header, name)
		}
	}
}

// showToBrowser lets a page on another origin read a refusal, which the API never gets to answer.
func showToBrowser(h http.Header, r *http.Request) {
	if r.Header.Get("Origin") != "" && r.Method != http.MethodOptions {
		h.Set("Access-Control-Allow-Origin", "*")
		h.Set("Access-Control-Expose-Headers", "Retry-After, RateLimit, RateLimit-Policy, WWW-Authenticate, X-Request-Id")
	}
}
