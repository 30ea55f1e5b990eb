package door

import (
	"net/http"
	"net/netip"
	"strings"

	"github.com/keyward/keyward/internal/access"
)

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

// parseAddr reads an address as balancers write it: with or without a port, brackets and quotes.
// An IPv6 address with a port and no brackets is read whole where that is possible.
func parseAddr(text string) netip.Addr {
	text = strings.Trim(text, `"`)
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	addr, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"))
	if colon := strings.LastIndexByte(text, ':'); err != nil && colon > 0 {
		withPort, _ := netip.ParseAddrPort("[" + text[:colon] + "]" + text[colon:])
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone("")
}
