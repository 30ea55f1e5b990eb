package gateway

import (
	"cmp"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/door"
)

// escapeEnds encodes what would end a path early at the next server.
var escapeEnds = strings.NewReplacer(" ", "%20", "#", "%23")

// targetOf is a request's path and query as they were sent. URL.RequestURI is not: at one byte that
// should have been escaped, such as |, it decodes the whole path and encodes it afresh.
func targetOf(u *url.URL) string {
	if u.Opaque != "" {
		return u.RequestURI()
	}
	target := escapeEnds.Replace(u.RawPath)
	if target == "" {
		target = cmp.Or(u.EscapedPath(), "/")
	}
	if u.RawQuery != "" || u.ForceQuery {
		target += "?" + strings.ReplaceAll(u.RawQuery, " ", "%20")
	}
	return target
}

// pointAt makes a URL that net/http sends as the upstream's path and then the target, byte for byte.
func pointAt(u, upstream *url.URL, target string) {
	path, query, hasQuery := strings.Cut(target, "?")
	path = upstream.EscapedPath() + path
	*u = url.URL{Scheme: upstream.Scheme, Host: upstream.Host, Opaque: path, RawQuery: query, ForceQuery: hasQuery}
	if !strings.HasPrefix(path, "//") {
		return
	}
	// As Opaque, that would be read as a host. If it cannot be a RawPath either, the host is written out.
	u.Opaque, u.RawPath = "", path
	u.Path, _ = url.PathUnescape(path) // net/http has refused a bad escape
	if u.EscapedPath() != path {
		u.Opaque = "//" + upstream.Host + path
	}
}

// rewrite turns the client's request into the API's.
func (x *exchange) rewrite(r *httputil.ProxyRequest) {
	h := r.Out.Header
	pointAt(r.Out.URL, x.api, x.WithoutKey(x.target))
	r.Out.Host, r.Out.Trailer = "", nil
	if x.upload != nil {
		x.upload.attach(r.Out)
	}
	x.dropSecrets(h)
	dropClaims(h)
	// Any other protocol, such as h2c, would be a tunnel for requests that no rule has seen.
	if h["Upgrade"] != nil && (x.Preflight || !strings.EqualFold(h.Get("Upgrade"), "websocket")) {
		h.Del("Upgrade")
		h.Del("Connection")
	}
	if id, identified := x.Identity(); identified {
		id.Set(h)
		x.SetOptional(h)
	}
	x.describeClient(h)
}

func (x *exchange) describeClient(h http.Header) {
	values := []string{x.RequestID, x.ClientIP, x.in.Host, "http"}
	if x.in.TLS != nil {
		values[3] = "https"
	}
	for i, name := range [...]string{door.RequestIDHeader, "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto"} {
		h[name] = values[i : i+1 : i+1]
	}
	if !x.gate.Proxies.Sent(x.in) {
		return
	}
	for _, name := range [...]string{"X-Forwarded-Host", "X-Forwarded-Proto"} {
		if told := x.in.Header[name]; told != nil {
			h[name] = told
		}
	}
}

// cleanTrailers holds a request's trailers to the rules for its headers, since some servers merge the two.
func (x *exchange) cleanTrailers(h http.Header) {
	x.dropSecrets(h)
	dropClaims(h)
	for name := range h {
		if name == "Host" || isOneOf(methodOverrides, name) {
			delete(h, name)
		}
	}
}
