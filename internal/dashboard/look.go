package dashboard

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"html"
	"net/http"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
)

// look is the branding, as files and the addresses that pages have for them.
type look struct {
	*access.Branding
	files map[string]brandFile
	// theme and darkLogo may be empty.
	theme, icon, logo, darkLogo string
	// wide is true for a logo that spells out the name.
	wide bool
}

type brandFile struct {
	mediaType, version string
	content            []byte
}

const cssType, svgType = "text/css; charset=utf-8", "image/svg+xml"

func (v *visit) brand() *access.Branding { return v.look.Branding }

// product is what to call the service: the operator's name for it, or else Keyward.
func (v *visit) product() string { return v.look.Product() }

// currentLook takes whatever state there is, so that even a page which says that the node is behind has the brand.
func (d *dashboard) currentLook() *look {
	b := &d.Manage.Replica.Peek().Settings().Branding
	l := d.lastLook.Load()
	if l == nil || l.Branding != b {
		l = lookOf(b)
		d.lastLook.Store(l)
	}
	return l
}

func lookOf(b *access.Branding) *look {
	l := &look{Branding: b, files: map[string]brandFile{}, icon: asset("icon.svg")}
	if b.AccentColor != "" {
		l.theme = l.add("theme.css", cssType, themeOf(":root", b.AccentColor))
	}
	if b.Name != "" {
		l.icon = l.add("icon", svgType, monogram(b))
	}
	logo, dark := l.addLogo("logo", b.Logo), l.addLogo("logo-dark", b.LogoDark)
	l.logo, l.darkLogo, l.wide = cmp.Or(logo, l.icon), dark, logo != "" && brand.IsWide(b.Logo)
	if !l.wide {
		l.icon = l.logo
	}
	return l
}

// add returns the file's address.
func (l *look) add(name, mediaType string, content []byte) string {
	digest := sha256.Sum256(content)
	l.files[name] = brandFile{mediaType, fmt.Sprintf("%x", digest[:6]), content}
	return "branding/" + name + "?v=" + l.files[name].version
}

func (l *look) addLogo(name string, logo access.Optional) string {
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
		shades.Fill, shades.OnFill, html.EscapeString(initial(string(b.Name))))
}

// serveBrandFile sandboxes each file, so that a logo which is opened as a page can do nothing either.
func (d *dashboard) serveBrandFile(w http.ResponseWriter, r *http.Request) {
	name, query := r.PathValue("file"), r.URL.Query()
	file, found := d.currentLook().files[name]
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
	h.Set(policyHeader, "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'; sandbox")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", either(file.version != "" && query.Get("v") == file.version, forEver, "no-cache"))
	_, _ = w.Write(file.content)
}
