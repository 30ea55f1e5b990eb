// Package brand checks what the operator gives as branding, and works out colours that stay readable with it.
// It does no I/O.
package brand

import (
	"cmp"
	"net/mail"
	"regexp"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

const (
	maxName    = 60
	maxOrigins = 50
)

// originShape is stricter than a URL's host, since an origin is written into a content security policy.
var originShape = regexp.MustCompile(`^https?://[a-z0-9-]+(\.[a-z0-9-]+)*(:[0-9]{1,5})?$`)

// Parse checks some branding, and returns it in the form in which it is stored.
func Parse(b access.Branding) (access.Branding, error) {
	b.Name = access.Optional(strings.TrimSpace(string(b.Name)))
	var badLogo, badDarkLogo, badOrigins, badAccent error
	b.Logo, badLogo = parseLogo("logo", b.Logo)
	b.LogoDark, badDarkLogo = parseLogo("logo_dark", b.LogoDark)
	b.EmbedOrigins, badOrigins = parseOrigins(b.EmbedOrigins)
	b.AccentColor, badAccent = parseAccent(b.AccentColor)
	return b, cmp.Or(
		access.CheckText("name", string(b.Name), maxName),
		badLogo, badDarkLogo, badAccent,
		access.CheckURL("home_url", string(b.HomeURL)), access.CheckURL("docs_url", string(b.DocsURL)),
		checkSupport(string(b.SupportURL)),
		badOrigins,
	)
}

func checkSupport(text string) error {
	const field = "support_url"
	address, isMail := strings.CutPrefix(text, "mailto:")
	if !isMail {
		return access.CheckURL(field, text)
	}
	if parsed, err := mail.ParseAddress(address); err != nil || parsed.Address != address {
		return problem.Value(field, "must be an address such as mailto:help@example.com")
	}
	return access.CheckName(field, text)
}

func parseOrigins(list []string) ([]string, error) {
	const field = "embed_origins"
	switch {
	case len(list) == 0:
		return []string{}, nil
	case len(list) > maxOrigins:
		return nil, problem.Value(field, "has %d entries; the limit is %d", len(list), maxOrigins)
	}
	origins, err := access.ParseOrigins(field, list)
	for _, origin := range origins {
		if !originShape.MatchString(origin) {
			return nil, problem.Value(field, "%.100q is not an origin such as https://app.example.com", origin)
		}
	}
	return origins, err
}
