package door

import (
	"net/http"
	"net/netip"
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

// Carriers are the ways, beyond the standard ones, in which clients send a key.
type Carriers struct {
	// Headers hold a bare key, like X-API-Key.
	Headers []string
	// Schemes come before a key in Authorization, like Bearer.
	Schemes []string
}

// Credentials returns the credentials in some headers.
func (c Carriers) Credentials(h http.Header) (found []secret.Value) {
	add := func(value string) {
		if value = strings.TrimSpace(value); value != "" && !slices.Contains(found, secret.Value(value)) {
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

// Proxies are the addresses whose X-Forwarded-For is believed.
type Proxies access.Networks

// ClientIP is the last address in the chain that is not a trusted proxy's. It is empty when a
// trusted proxy passed on something that is not an address.
func (p Proxies) ClientIP(r *http.Request) string {
	client := parseAddr(r.RemoteAddr)
	chain := strings.Join(r.Header["X-Forwarded-For"], ",")
	for more := len(r.Header["X-Forwarded-For"]) > 0; more && access.Networks(p).Has(client); {
		comma := strings.LastIndexByte(chain, ',')
		client = parseAddr(strings.TrimSpace(chain[comma+1:]))
		chain, more = chain[:max(comma, 0)], comma >= 0
	}
	if !client.IsValid() {
		return ""
	}
	return client.String()
}

// Sent reports whether a request came straight from a trusted proxy.
func (p Proxies) Sent(r *http.Request) bool {
	return len(p) > 0 && access.Networks(p).Has(parseAddr(r.RemoteAddr))
}

func parseAddr(text string) netip.Addr {
	withPort, err := netip.ParseAddrPort(text)
	addr := withPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(text)
	}
	return addr.Unmap().WithZone("")
}

// Describe tells a Verifier what a request says of itself.
func Describe(r *http.Request, credentials []secret.Value, ip string) *verify.Request {
	return &verify.Request{
		Question: access.Question{Method: r.Method, IP: ip, Origin: r.Header.Get("Origin")},
		Others:   credentials, URL: r.URL.RequestURI(), UserAgent: r.UserAgent(), ID: r.Header.Get(RequestIDHeader),
	}
}
