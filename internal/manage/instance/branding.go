package instance

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/brand"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/patch"
)

// BrandingChanges are the parts of the branding to change. Null clears one.
type BrandingChanges struct {
	Name         patch.Nullable[string] `json:"name,omitzero" example:"Acme" doc:"Your product's name. It replaces Keyward on the pages and in the mail that customers see."`
	Logo         patch.Nullable[string] `json:"logo,omitzero" doc:"A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64."`
	LogoDark     patch.Nullable[string] `json:"logo_dark,omitzero" doc:"Used instead of logo in the dark theme."`
	AccentColor  patch.Nullable[string] `json:"accent_color,omitzero" example:"#0f766e"`
	HomeURL      patch.Nullable[string] `json:"home_url,omitzero"`
	DocsURL      patch.Nullable[string] `json:"docs_url,omitzero"`
	SupportURL   patch.Nullable[string] `json:"support_url,omitzero" doc:"A page, or a mailto: address."`
	EmbedOrigins patch.Field[[]string]  `json:"embed_origins,omitzero" doc:"The only origins whose pages may frame the portal."`
}

func (in *BrandingChanges) apply(b *access.Branding) (err error) {
	for to, change := range map[*access.Optional]patch.Nullable[string]{
		&b.Name: in.Name, &b.Logo: in.Logo, &b.LogoDark: in.LogoDark, &b.AccentColor: in.AccentColor,
		&b.HomeURL: in.HomeURL, &b.DocsURL: in.DocsURL, &b.SupportURL: in.SupportURL,
	} {
		if change.Given {
			*to = access.Optional(change.OrZero())
		}
	}
	in.EmbedOrigins.Assign(&b.EmbedOrigins)
	*b, err = brand.Parse(*b)
	return err
}

// GetBranding reads the branding.
func (s *Service) GetBranding(c access.Caller) (*access.Branding, error) {
	return manage.Read(s.Gate, c, access.NeedOperator, func(a *access.Actor) (*access.Branding, error) {
		return &a.State.Settings().Branding, nil
	})
}

// UpdateBranding changes the branding.
func (s *Service) UpdateBranding(ctx context.Context, c access.Caller, in BrandingChanges) (*access.Branding, error) {
	return manage.Write(ctx, s.Gate, c, access.NeedOperator, func(w *manage.Change) (*access.Branding, error) {
		before := w.State.Settings()
		after := *before
		if err := in.apply(&after.Branding); err != nil {
			return nil, err
		}
		return &after.Branding, SaveSettings(w, before, &after)
	})
}

// inBrief is the settings with a few words in place of each logo, for a person to read.
func inBrief(set access.Settings) access.Settings {
	for _, logo := range []*access.Optional{&set.Branding.Logo, &set.Branding.LogoDark} {
		*logo = access.Optional(brand.DescribeLogo(string(*logo)))
	}
	return set
}
