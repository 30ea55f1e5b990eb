package routes

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Place is the part of a request that holds a key.
type Place string

// The places, as a file writes them.
const (
	// InHeader is a header whose whole value is the key. It may be Authorization.
	InHeader Place = "header"
	// InScheme is the Authorization header, after a word such as Bearer.
	InScheme Place = "scheme"
	// InQuery is a parameter of the URL.
	InQuery Place = "query"
)

// Carrier is one way in which clients send a key. The Name of a header is in its canonical form, that
// of a scheme is to be compared in any case, and that of a parameter exactly.
type Carrier struct {
	In   Place
	Name string
}

var bearer = Carrier{InScheme, "Bearer"}

// standardCarriers are read when a file names none.
var standardCarriers = []Carrier{bearer, {InHeader, "X-Api-Key"}, {InQuery, "api_key"}}

func (c Carrier) String() string {
	if c == bearer {
		return "bearer"
	}
	return string(c.In) + ":" + c.Name
}

// Further returns the carriers that --key-header and --key-scheme name.
func Further(headers, schemes []string) (carriers []Carrier) {
	for _, name := range headers {
		carriers = append(carriers, newCarrier(InHeader, name))
	}
	for _, name := range schemes {
		carriers = append(carriers, newCarrier(InScheme, name))
	}
	return carriers
}

func newCarrier(in Place, name string) Carrier {
	switch name = strings.TrimSpace(name); {
	case in == InHeader:
		name = http.CanonicalHeaderKey(name)
	case in == InScheme && strings.EqualFold(name, bearer.Name):
		return bearer
	}
	return Carrier{in, name}
}

var carrierName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]*$`)

// busyHeaders have another purpose, which reading a key from them and removing them would break.
var busyHeaders = []string{
	"Connection", "Content-Length", "Content-Type", "Cookie", "Host", "Keyward-Service-Key", "Origin", "Te", "Trailer",
	"Transfer-Encoding", "Upgrade", "User-Agent", "X-Forwarded-For", "X-Forwarded-Method", "X-Forwarded-Uri",
	"X-Request-Id",
}

func (l *loader) carriers(n *yaml.Node) (carriers []Carrier) {
	const most = 16
	items := l.OneOrMore(n, "carriers")
	if n != nil && (len(items) == 0 || len(items) > most) {
		l.Fail(n, "carriers takes from 1 to %d ways to send a key; leave it out for the standard ones", most)
		return nil
	}
	for _, item := range items {
		if c, ok := l.carrier(item); ok && !slices.Contains(carriers, c) {
			carriers = append(carriers, c)
		}
	}
	return carriers
}

func (l *loader) carrier(n *yaml.Node) (c Carrier, ok bool) {
	const forms = "write bearer, header:NAME, query:NAME or scheme:NAME, with no space after the colon"
	if !l.Present(n) {
		return c, false
	}
	if n.Kind != yaml.ScalarNode {
		l.Fail(n, "this is not a carrier; %s", forms)
		return c, false
	}
	text := strings.TrimSpace(n.Value)
	if strings.EqualFold(text, "bearer") {
		return bearer, true
	}
	place, name, _ := strings.Cut(text, ":")
	switch c = newCarrier(Place(strings.ToLower(place)), name); {
	case !slices.Contains([]Place{InHeader, InScheme, InQuery}, c.In), !carrierName.MatchString(c.Name):
		l.Fail(n, "%.100q is not a carrier; %s", text, forms)
	case c.In == InHeader && slices.Contains(busyHeaders, c.Name):
		l.Fail(n, "the header %s has another purpose, so it cannot carry a key; choose another", c.Name)
	default:
		return c, true
	}
	return c, false
}
