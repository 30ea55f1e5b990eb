package gateway

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// addressIn finds the addresses in each header that holds some, as the second of three groups.
var addressIn = map[string]*regexp.Regexp{
	"Location":         regexp.MustCompile(`^()(.+)()$`),
	"Content-Location": regexp.MustCompile(`^()(.+)()$`),
	"Refresh":          regexp.MustCompile(`(?i)^([\d.]+\s*[;,]\s*url\s*=\s*["']?)(.+?)(["']?)$`),
	"Link":             regexp.MustCompile(`((?:^|,)\s*<)([^>]+)(>)`),
}

// relocate makes the addresses in an answer's headers lead through the gateway.
func (x *exchange) relocate(response *http.Response) {
	h := response.Header
	for _, name := range [...]string{"Location", "Content-Location", "Refresh", "Link", "Set-Cookie"} {
		for i, line := range h[name] {
			h[name][i] = x.relocation(response.Request).header(name, line)
		}
	}
}

// relocation maps the API's own addresses to those by which a client reaches them.
type relocation struct {
	inside, outside *url.URL
}

func (x *exchange) relocation(sent *http.Request) relocation {
	first := func(h http.Header, name string) string {
		value, _, _ := strings.Cut(h.Get(name), ",")
		return strings.TrimSpace(value)
	}
	outside := &url.URL{Scheme: "http", Host: first(sent.Header, "X-Forwarded-Host")}
	// Anyone is believed who says https: to doubt it would send a client, with its key, to http.
	if first(sent.Header, "X-Forwarded-Proto") == "https" || first(x.in.Header, "X-Forwarded-Proto") == "https" {
		outside.Scheme = "https"
	}
	return relocation{inside: x.api, outside: outside}
}

func (m relocation) header(name, line string) string {
	if name == "Set-Cookie" {
		return m.cookie(line)
	}
	pattern := addressIn[name]
	return pattern.ReplaceAllStringFunc(line, func(found string) string {
		parts := pattern.FindStringSubmatch(found)
		return parts[1] + m.address(parts[2]) + parts[3]
	})
}

var (
	origin = regexp.MustCompile(`^(?i:https?:)?//[^/?#]*`)
	// namesHost is a path that a browser takes for a host, since it drops tabs and reads a backslash as a slash.
	namesHost = regexp.MustCompile(`^/\t*[/\\]`)
)

// address leaves as it is what is relative, on another host, or outside the upstream's path.
func (m relocation) address(address string) string {
	start := origin.FindString(address)
	path, within := m.path(address[len(start):])
	if !within || start == "" && !strings.HasPrefix(address, "/") {
		return address
	}
	if start != "" {
		named, err := url.Parse(start)
		switch {
		case err == nil && sameHost(named, m.outside):
			return start + path
		case err != nil || !sameHost(named, m.inside):
			return address
		case m.outside.Host != "":
			return m.outside.String() + path
		}
	}
	if path != address && namesHost.MatchString(path) {
		return "/." + path
	}
	return cmp.Or(path, "/")
}

// path takes the upstream's own path from the start of another.
func (m relocation) path(path string) (rest string, within bool) {
	base := m.inside.EscapedPath()
	rest, within = strings.CutPrefix(path, base)
	switch {
	case base == "" || strings.HasPrefix(rest, "/"):
		return rest, within
	case rest == "" || rest[0] == '?' || rest[0] == '#':
		return "/" + rest, within
	}
	return path, false
}

// sameHost overlooks the scheme and a default port, since an API may take either from X-Forwarded-Proto.
func sameHost(a, b *url.URL) bool {
	port := func(u *url.URL) string {
		if u.Port() == "80" || u.Port() == "443" {
			return ""
		}
		return u.Port()
	}
	return strings.EqualFold(a.Hostname(), b.Hostname()) && port(a) == port(b)
}

// cookie keeps a browser sending a cookie that the API has tied to its own path or host.
func (m relocation) cookie(line string) string {
	parts := strings.Split(line, ";")
	kept := parts[:1]
	for _, attribute := range parts[1:] {
		name, value, _ := strings.Cut(attribute, "=")
		switch value = strings.TrimSpace(value); strings.ToLower(strings.TrimSpace(name)) {
		case "path":
			if path, within := m.path(value); within && path != value {
				attribute = name + "=" + path
			}
		case "domain":
			domain := "." + strings.ToLower(strings.TrimPrefix(value, "."))
			coversClient := strings.HasSuffix("."+strings.ToLower(m.outside.Hostname()), domain)
			if strings.EqualFold(domain[1:], m.inside.Hostname()) && !coversClient {
				continue
			}
		}
		kept = append(kept, attribute)
	}
	return strings.Join(kept, ";")
}
