package assets

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"html"
	"net/http"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
)

// Look is the branding, as files and the addresses that pages have for them.
type Look struct {
	*access.Branding
	// ThemeAt and DarkLogoAt may be empty.
	ThemeAt, IconAt, LogoAt, DarkLogoAt string
	// Wide is true for a logo that spells out the name.
	Wide  bool
	files map[string]brandFile
}

type brandFile struct {
	mediaType, version string
	content            []byte
}

const cssType, svgType = "text/css; charset=utf-8", "image/svg+xml"

// LookOf makes the files of some branding.
func LookOf(b *access.Branding) *Look {
	l := &Look{Branding: b, files: map[string]brandFile{}, IconAt: Address("icon.svg")}
	if b.AccentColor != "" {
		l.ThemeAt = l.add("theme.css", cssType, themeOf(":root", b.AccentColor))
	}
	if b.Name != "" {
		l.IconAt = l.add("icon", svgType, monogram(b))
	}
	l.LogoAt, l.DarkLogoAt = cmp.Or(l.addLogo("logo", b.Logo), l.IconAt), l.addLogo("logo-dark", b.LogoDark)
	l.Wide = brand.IsWide(b.Logo)
	if !l.Wide {
		l.IconAt = l.LogoAt
	}
	return l
}

// add returns the file's address.
func (l *Look) add(name, mediaType string, content []byte) string {
	digest := sha256.Sum256(content)
	l.files[name] = brandFile{mediaType, fmt.Sprintf("%x", digest[:6]), content}
	return "branding/" + name + "?v=" + l.files[name].version
}

func (l *Look) addLogo(name string, logo access.Optional) string {
	mediaType, content, ok := brand.ReadLogo(logo)
	if !ok {
		return ""
	}
	return l.add(name, mediaType, content)
}

// themeOf sets the variables of app.css that follow from an accent.
func themeOf(selector string, accent access.Optional) []byte {
	light, dark := brand.ShadesOf(accent)
	return fmt.Appendf(nil, `%s {
  --accent: light-dark(%s, %s); --accent-wash: light-dark(%s, %s);
  --accent-fill: light-dark(%s, %s); --on-accent: light-dark(%s, %s);
  --allowed: light-dark(%s, %s);
}
`, selector, light.Text, dark.Text, light.Wash, dark.Wash, light.Fill, dark.Fill, light.OnFill, dark.OnFill,
		light.Mark, dark.Mark)
}

// monogram stands in for a logo.
func monogram(b *access.Branding) []byte {
	shades, _ := brand.ShadesOf(b.AccentColor)
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">`+
		`<rect width="24" height="24" rx="6" fill="%s"/><text x="12" y="17" fill="%s" text-anchor="middle" `+
		`font-family="sans-serif" font-size="14" font-weight="600">%s</text></svg>`,
		shades.Fill, shades.OnFill, html.EscapeString(strings.ToUpper(fmt.Sprintf("%.1s", b.Name))))
}

// ServeHTTP sandboxes each file, so that a logo which is opened as a page can do nothing either.
func (l *Look) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	name, query := r.PathValue("file"), r.URL.Query()
	file, found := l.files[name]
	if name == "preview.css" {
		theme := themeOf(".preview", access.Optional(query.Get("accent")))
		file, found = brandFile{mediaType: cssType, content: theme}, true
	}
	if !found {
		http.NotFound(w, r)
		return
	}
	h := w.Header()
	h.Set("Content-Type", file.mediaType)
	h.Set("Content-Security-Policy",
		"default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'; sandbox")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-cache")
	if file.version != "" && query.Get("v") == file.version {
		h.Set("Cache-Control", forEver)
	}
	_, _ = w.Write(file.content)
}
