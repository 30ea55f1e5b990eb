package routes

import (
	"net/url"
	"strings"

	"go.yaml.in/yaml/v3"
)

// upstream reads a service's address. Rules that name the same one share its URL.
func (l *loader) upstream(n *yaml.Node) *url.URL {
	address := strings.TrimRight(l.Text(n, "upstream"), "/")
	if known := l.upstreams[address]; known != nil || n == nil {
		return known
	}
	// The message leaves the address out, since it may hold a password.
	u, err := url.Parse(address)
	if err != nil || !isPlainAddress(u) || strings.ContainsAny(address, "?#{}") {
		l.Fail(n, "upstream must be an address such as http://127.0.0.1:3000, with no user, query or wildcard")
		return nil
	}
	l.upstreams[address] = u
	l.table.Upstreams = append(l.table.Upstreams, u)
	return u
}

func isPlainAddress(u *url.URL) bool {
	return (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" && u.User == nil
}
