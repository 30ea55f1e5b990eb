package access

import (
	"cmp"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// RateLimit allows Limit requests in each window.
type RateLimit struct {
	Limit         int64 `json:"limit"`
	WindowSeconds int64 `json:"window_seconds"`
}

// Check refuses a limit out of range. Nil is no limit.
func (r *RateLimit) Check() error {
	const mostRequests = 1_000_000_000
	const longestWindow = 31 * 24 * 60 * 60
	switch {
	case r == nil:
	case r.Limit < 1 || r.Limit > mostRequests:
		return problem.Value("rate_limit.limit",
			"must be between 1 and %d; for no limit set rate_limit to null", mostRequests)
	case r.WindowSeconds < 1 || r.WindowSeconds > longestWindow:
		return problem.Value("rate_limit.window_seconds", "must be between 1 and %d (31 days)", longestWindow)
	}
	return nil
}

// contains reports whether another limit is certain to be no looser than this one.
func (r *RateLimit) contains(other *RateLimit) bool {
	return r == nil || other != nil && other.Limit <= r.Limit && other.WindowSeconds >= r.WindowSeconds
}

// Networks is a list of addresses and CIDR ranges. Nil is no limit.
type Networks []netip.Prefix

// ParseNetworks reads addresses and CIDR ranges. IPv4 inside IPv6 becomes plain IPv4.
func ParseNetworks(field string, list []string) (Networks, error) {
	if list == nil {
		return nil, nil
	}
	if err := checkLimitList(field, list); err != nil {
		return nil, err
	}
	var networks Networks
	for _, text := range list {
		text = strings.TrimSpace(text)
		network, err := netip.ParsePrefix(text)
		if addr, addrErr := netip.ParseAddr(text); addrErr == nil {
			network, err = addr.Prefix(addr.BitLen())
		}
		if err != nil {
			return nil, problem.Value(field, "%.100q is not an address or a range such as 203.0.113.0/24", text)
		}
		if network != network.Masked() {
			return nil, problem.Value(field,
				"%s has bits set after its prefix; write %s or %s", text, network.Masked(), network.Addr())
		}
		if network.Addr().Is4In6() {
			network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-96)
		}
		networks = append(networks, network)
	}
	return distinct(networks), nil
}

// Has reports whether an address is listed. A nil list has none.
func (ns Networks) Has(addr netip.Addr) bool {
	addr = addr.Unmap().WithZone("")
	return slices.ContainsFunc(ns, func(n netip.Prefix) bool { return n.Contains(addr) })
}

func (ns Networks) admit(ip string) bool {
	if ns == nil {
		return true
	}
	addr, err := netip.ParseAddr(ip)
	return err == nil && ns.Has(addr)
}

func (ns Networks) contains(others Networks) bool {
	if ns == nil || others == nil {
		return ns == nil
	}
	// Ranges either nest or lie apart. So among the outermost, only the last to begin can hold an address.
	var outermost Networks
	for _, n := range slices.SortedFunc(slices.Values(ns), widestFirst) {
		if len(outermost) == 0 || !outermost[len(outermost)-1].Contains(n.Addr()) {
			outermost = append(outermost, n)
		}
	}
	return every(others, func(other netip.Prefix) bool {
		i, found := slices.BinarySearchFunc(outermost, other, widestFirst)
		return found || i > 0 && outermost[i-1].Contains(other.Addr())
	})
}

// widestFirst orders ranges by their first address, and each before those within it.
func widestFirst(a, b netip.Prefix) int {
	return cmp.Or(a.Addr().Compare(b.Addr()), cmp.Compare(a.Bits(), b.Bits()))
}

// Strings writes the list as people do: a single address has no prefix length.
func (ns Networks) Strings() (list []string) {
	for _, n := range ns {
		if n.IsSingleIP() {
			list = append(list, n.Addr().String())
		} else {
			list = append(list, n.String())
		}
	}
	return list
}

// Origins is a list of web origins as browsers send them. Nil is no limit.
type Origins []string

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

// ParseOrigins reads origins, and writes them as a browser would.
func ParseOrigins(field string, list []string) (Origins, error) {
	if list == nil {
		return nil, nil
	}
	if err := checkLimitList(field, list); err != nil {
		return nil, err
	}
	var origins Origins
	for _, text := range list {
		if err := CheckText(field, text, MaxResource); err != nil {
			return nil, err
		}
		origin := strings.TrimSuffix(strings.ToLower(text), "/")
		u, err := url.Parse(origin)
		if err != nil || u.Hostname() == "" || origin != u.Scheme+"://"+u.Host || strings.Contains(origin, "*") {
			return nil, problem.Value(field,
				"%q is not an origin such as https://app.example.com; give no path and no wildcard", text)
		}
		origins = append(origins, strings.TrimSuffix(origin, defaultPorts[u.Scheme]))
	}
	return distinct(origins), nil
}

func (os Origins) admit(origin string) bool {
	return os == nil || slices.Contains(os, strings.ToLower(origin))
}

func (os Origins) contains(others Origins) bool {
	return os == nil || others != nil && subset(others, os)
}
