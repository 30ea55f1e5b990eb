package token

import (
	"cmp"
	"net/url"
	"path"
	"strings"
)

var defaultPorts = map[string]string{"http": "80", "https": "443"}

// Addresses reports whether a resource indicator (RFC 8707) is an API's base URL or lies below it.
// Clients differ on the slash at the end, the case of the host and a default port.
func Addresses(indicator, baseURL string) bool {
	asked, err := url.Parse(indicator)
	if err != nil || asked.User != nil || strings.Contains(indicator, "#") {
		return false
	}
	base, err := url.Parse(baseURL)
	if err != nil || origin(asked) != origin(base) {
		return false
	}
	return strings.HasPrefix(folder(asked), folder(base))
}

func origin(u *url.URL) [3]string {
	return [3]string{u.Scheme, strings.ToLower(u.Hostname()), cmp.Or(u.Port(), defaultPorts[u.Scheme])}
}

// folder is a URL's path with its dots resolved, and one slash at its end.
func folder(u *url.URL) string { return strings.TrimSuffix(path.Clean("/"+u.EscapedPath()), "/") + "/" }
