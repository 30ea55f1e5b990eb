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

func parseAddr(text string) netip.Addr {
	withPort, err := netip.ParseAddrPort(text)
	addr := withPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(text)
	}
	return addr.Unmap().WithZone("")
}
