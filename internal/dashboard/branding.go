package dashboard

import (
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/manage/instance"
	"github.com/keyward/keyward/internal/patch"
)

const brandingPage = "instance/branding"

// noLogo is what the field of a logo holds once it is to be taken away. While it is empty, the logo stays.
const noLogo = "none"

func editBranding(v *visit) error {
	b, err := v.Manage.Instance.GetBranding(v.caller)
	if err != nil {
		return err
	}
	f := v.form(url.Values{
		"name": {string(b.Name)}, "accent_color": {string(b.AccentColor)}, "home_url": {string(b.HomeURL)},
		"docs_url": {string(b.DocsURL)}, "support_url": {string(b.SupportURL)},
		"embed_origins": {strings.Join(b.EmbedOrigins, "\n")},
	})
	status := v.submit(f, func(f *form) error {
		_, err := v.Manage.Instance.UpdateBranding(v.ctx, v.caller, instance.BrandingChanges{
			Name: f.optionalText("name"), Logo: logoIn(f, "logo"), LogoDark: logoIn(f, "logo_dark"),
			AccentColor: f.optionalText("accent_color"), HomeURL: f.optionalText("home_url"),
			DocsURL: f.optionalText("docs_url"), SupportURL: f.optionalText("support_url"),
			EmbedOrigins: patch.Field[[]string]{
				Given: f.changed("embed_origins"), Value: lines(f.Get("embed_origins")),
			},
		})
		if err != nil {
			return err
		}
		return v.done(brandingPage, "The branding was saved.")
	})
	if status == 0 {
		return nil
	}
	// The preview shows a logo before it is saved.
	v.w.Header().Set(policyHeader, securityPolicy(ownImages+" data:", noAncestors))
	return v.framed(status, "Branding", brandingForm(v, f))
}

func logoIn(f *form, name string) patch.Nullable[string] {
	return optional(f.Get(name) != "", f.Get(name) != noLogo, f.Get(name))
}

// savedLogo is the address of a logo that has been set, or "".
func (v *visit) savedLogo(field string) string {
	if field == "logo_dark" {
		return v.look.DarkLogoAt
	}
	return either(v.brand().Logo == "", "", v.look.LogoAt)
}
