package gateway

import (
	"net/http"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

const exposedHeaders = "Retry-After, RateLimit, RateLimit-Policy, WWW-Authenticate, X-Request-Id"

// ShowRefusal lets a page on another origin read a refusal, which the API never gets to answer.
// Any origin may, with credentials too: no refusal depends on a cookie, so the page learns only
// about the key that it sent.
func (p *Passage) ShowRefusal(h http.Header, r *http.Request) {
	origin := r.Header.Get("Origin")
	if origin == "" || r.Header["Access-Control-Request-Method"] != nil || p.verdict.Code == access.OriginDenied {
		return
	}
	h.Set("Access-Control-Allow-Origin", origin)
	h.Set("Access-Control-Allow-Credentials", "true")
	h.Set("Access-Control-Expose-Headers", exposedHeaders)
	h.Set("Vary", "Origin")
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
	response.Header.Set("Content-Length", "0")
}
