package door

import (
	"net/http"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

// RequestIDHeader ties a request to its audit row.
const RequestIDHeader = "X-Request-Id"

// bareHeader is the standard header that holds a key and nothing else.
const bareHeader = "X-Api-Key"

// MaxCredentials is the most that are read from one request's headers. A second is refused anyway.
const MaxCredentials = 16

// Carriers are the ways, beyond the standard ones, in which clients send a key.
type Carriers struct {
	// Headers hold a bare key, like X-API-Key.
	Headers []string
	// Schemes come before a key in Authorization, like Bearer.
	Schemes []string
}

// Credentials returns the different credentials in some headers, up to MaxCredentials.
func (c Carriers) Credentials(h http.Header) (found []secret.Value) {
	add := func(value string) {
		if value = strings.TrimSpace(value); value != "" && len(found) < MaxCredentials && !slices.Contains(found, secret.Value(value)) {
			found = append(found, secret.Value(value))
		}
	}
	for _, line := range h["Authorization"] {
		add(c.fromAuthorization(line))
	}
	for _, line := range h[bareHeader] {
		add(line)
	}
	for _, name := range c.Headers {
		for _, line := range h.Values(name) {
			add(line)
		}
	}
	return found
}

func (c Carriers) fromAuthorization(line string) string {
	line = strings.TrimSpace(line)
	end := strings.IndexAny(line, " \t")
	if end < 0 {
		return ""
	}
	is := func(scheme string) bool { return strings.EqualFold(scheme, line[:end]) }
	if is("Bearer") || slices.ContainsFunc(c.Schemes, is) {
		return line[end:]
	}
	return ""
}

// Describe tells a Verifier what a request says of itself.
func Describe(r *http.Request, credentials []secret.Value, ip string) *verify.Request {
	return &verify.Request{
		Question: access.Question{Method: r.Method, IP: ip, Origin: r.Header.Get("Origin")},
		Others:   credentials, URL: r.URL.RequestURI(), UserAgent: r.UserAgent(), ID: r.Header.Get(RequestIDHeader),
	}
}
