package brand_test

import (
	"bytes"
	"encoding/xml"
	"regexp"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
)

func FuzzALogoMayShowAnyTextAndNeverHoldAScript(f *testing.F) {
	f.Add(`<script>alert(1)</script>`)
	f.Add(`<g onload="a"/><!-- -->`)
	f.Add("\x89PNG\r\n\x1a\n")
	f.Fuzz(func(t *testing.T, text string) {
		accepts := func(content string) bool {
			logo := access.Optional(brand.LogoURL([]byte(content)))
			_, err := brand.Parse(access.Branding{Logo: logo})
			if _, read, ok := brand.ReadLogo(logo); !ok || string(read) != content {
				t.Fatalf("%q reads back as %q", content, read)
			}
			brand.IsWide(logo)
			return err == nil
		}
		svg := func(inner string) string { return `<svg xmlns="http://www.w3.org/2000/svg">` + inner + "</svg>" }
		var escaped bytes.Buffer
		_ = xml.EscapeText(&escaped, []byte(text))
		if escaped.Len() < brand.MaxLogo/2 && !accepts(svg("<text>"+escaped.String()+"</text>")) {
			t.Errorf("a drawing of %q is refused", text)
		}
		if accepts(svg(text)) && accepts(svg(text+"<script/>")) && !strings.ContainsAny(text, "!?") {
			t.Errorf("%q hides a script", text)
		}
		if accepts(text) && !strings.Contains(text, "svg") && text[0] != '\x89' && text[0] != '\xff' {
			t.Errorf("%q passes for an image", text)
		}
	})
}

var (
	plainOrigin  = regexp.MustCompile(`^https://[a-z]{1,9}(\.[a-z]{1,9}){0,3}$`)
	policySyntax = regexp.MustCompile(`[^!-~]|[;,'*]`)
)

func FuzzAnOriginCannotAddToAContentSecurityPolicy(f *testing.F) {
	for _, seed := range []string{"https://app.example.com", "HTTP://A.test:80/", "https://a;script-src", "https://*.a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, origin string) {
		b, err := brand.Parse(access.Branding{EmbedOrigins: []string{origin}})
		if plainOrigin.MatchString(origin) && (err != nil || b.EmbedOrigins[0] != origin) ||
			err == nil && policySyntax.MatchString(b.EmbedOrigins[0]) {
			t.Errorf("%q is %q, %v", origin, b.EmbedOrigins, err)
		}
	})
}
