package client

import (
	"maps"
	"net/http"
	"strings"
)

// showRefusal lets a page on another origin read a refusal, unless CORS middleware has spoken already. Any origin
// may, with credentials too: no refusal depends on a cookie, so the page learns only about the key that it sent.
func showRefusal(h http.Header, r *http.Request) {
	origin := r.Header.Get("Origin")
	if origin == "" || r.Header["Access-Control-Request-Method"] != nil || h["Access-Control-Allow-Origin"] != nil {
		return
	}
	h.Set("Access-Control-Allow-Origin", origin)
	h.Set("Access-Control-Allow-Credentials", "true")
	h.Set("Access-Control-Expose-Headers", "Retry-After, RateLimit, RateLimit-Policy, WWW-Authenticate, X-Request-Id")
	h.Add("Vary", "Origin")
}

func isPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.ContentLength == 0 &&
		r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

// passPreflight leaves of the answer only what a browser reads. A handler that pays no heed to the method would
// otherwise give its content to anyone who asks with OPTIONS.
func passPreflight(next http.Handler, w http.ResponseWriter, r *http.Request) {
	answer := &headersOnly{header: http.Header{}}
	next.ServeHTTP(answer, r)
	maps.DeleteFunc(answer.header, func(name string, _ []string) bool {
		return !strings.HasPrefix(name, "Access-Control-") && name != "Vary" && name != "Allow"
	})
	maps.Copy(w.Header(), answer.header)
	w.WriteHeader(max(answer.status, http.StatusOK))
}

type headersOnly struct {
	header http.Header
	status int
}

func (w *headersOnly) Header() http.Header { return w.header }

func (w *headersOnly) WriteHeader(status int) {
	if w.status < http.StatusOK {
		w.status = status
	}
}

func (w *headersOnly) Write(p []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return len(p), nil
}
