package door

import (
	"net/http"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/verify"
)

// RequestIDHeader ties a request to its audit row.
const RequestIDHeader = "X-Request-Id"

// Describe tells a Verifier what a request says of itself.
func Describe(r *http.Request, credentials []secret.Value, ip string) *verify.Request {
	return &verify.Request{
		Question: access.Question{Method: r.Method, IP: ip, Origin: r.Header.Get("Origin")},
		Others:   credentials, URL: r.URL.RequestURI(), UserAgent: r.UserAgent(), ID: r.Header.Get(RequestIDHeader),
	}
}
