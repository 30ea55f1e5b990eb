package client

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"
)

// These describe a path as it was sent, and as it is once decoded.
var (
	unclearRaw     = regexp.MustCompile(`(?i)//|[;#]|%2f`)
	unclearDecoded = regexp.MustCompile(`(?i)/\pZ*(\.|%2e){1,2}\pZ*(/|;|%3b|$)|%2f|%5c|[\\\p{Cc}]`)
)

// Screen goes around the router, and refuses the paths that the gateway does: those with a . or ..
// segment, an empty one, an encoded slash or anything else that servers read differently. Use it
// when handlers pass paths on to files or to other services. It also removes the Keyward-* headers
// that a client sent, on public routes too.
func (g *Guard) Screen(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if plainPath(r.URL) {
			next.ServeHTTP(w, withoutClaims(r))
			return
		}
		// No key holds this scope, so the question only puts the refusal in the audit trail.
		v, err := g.ask(r.Context(), g.question(r, Question{Scope: "keyward.no_route"}))
		if err != nil {
			g.unavailable(w, r, err)
			return
		}
		g.reportStatus(v, http.StatusForbidden)
		stamp(w.Header(), v, nil)
		showRefusal(w.Header(), r)
		writeProblem(w, r, http.StatusForbidden, "ambiguous_request",
			"servers differ on how to read this path; send it in its plain form")
	})
}

func plainPath(u *url.URL) bool {
	// EscapedPath forgets how a path was sent once it holds a byte, such as |, that should have been escaped.
	sent := cmp.Or(strings.ReplaceAll(u.RawPath, "#", "%23"), u.EscapedPath())
	return strings.HasPrefix(u.Path, "/") && utf8.ValidString(u.Path) &&
		!unclearRaw.MatchString(sent) && !unclearDecoded.MatchString(u.Path)
}
