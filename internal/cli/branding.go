package cli

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/brand"
)

type brandingCommands struct {
	connection
	Show   showBrandingCommand   `cmd:"" help:"Show the branding."`
	Update updateBrandingCommand `cmd:"" help:"Change the branding."`
}

var brandingView = view[client.Branding]{fields: func(b *client.Branding) []field {
	return []field{
		{"Name", orEmpty(b.Name)},
		{"Logo", brand.DescribeLogo(orEmpty(b.Logo))}, {"Dark logo", brand.DescribeLogo(orEmpty(b.LogoDark))},
		{"Accent color", orEmpty(b.AccentColor)}, {"Home", orEmpty(b.HomeURL)}, {"Docs", orEmpty(b.DocsURL)},
		{"Support", orEmpty(b.SupportURL)}, {"Embed origins", strings.Join(b.EmbedOrigins, " ")},
	}
}}

type showBrandingCommand struct{}

func (*showBrandingCommand) Run(ctx context.Context, r *remote) error {
	b, err := r.GetBranding(ctx)
	return brandingView.show(r, b, err)
}

type updateBrandingCommand struct {
	Name         *string  `help:"Your product's name, in place of Keyward's."`
	Logo         string   `placeholder:"FILE" help:"A PNG, JPEG or SVG image of up to 100 kB."`
	LogoDark     string   `placeholder:"FILE" help:"The logo for the dark theme."`
	AccentColor  *string  `placeholder:"#RRGGBB" help:"The color of buttons and links."`
	HomeURL      *string  `name:"home-url" placeholder:"URL" help:"Your product's address."`
	DocsURL      *string  `name:"docs-url" placeholder:"URL" help:"Your API's documentation."`
	SupportURL   *string  `name:"support-url" placeholder:"URL" help:"A page, or a mailto: address."`
	EmbedOrigins []string `placeholder:"ORIGIN" help:"The only origins whose pages may frame the portal."`
	Clear        []string `enum:"name,logo,logo-dark,accent-color,home-url,docs-url,support-url,embed-origins" placeholder:"FIELD" help:"Remove a setting. Name it by its flag, such as logo."`
}

func (c *updateBrandingCommand) Run(ctx context.Context, r *remote) error {
	logo, err := readLogo(c.Logo)
	if err != nil {
		return err
	}
	dark, err := readLogo(c.LogoDark)
	if err != nil {
		return err
	}
	changes := client.BrandingChanges{
		Name: change(c.Name, "name", c.Clear), AccentColor: change(c.AccentColor, "accent-color", c.Clear),
		Logo: change(logo, "logo", c.Clear), LogoDark: change(dark, "logo-dark", c.Clear),
		HomeURL: change(c.HomeURL, "home-url", c.Clear), DocsURL: change(c.DocsURL, "docs-url", c.Clear),
		SupportURL: change(c.SupportURL, "support-url", c.Clear), EmbedOrigins: c.EmbedOrigins,
	}
	if slices.Contains(c.Clear, "embed-origins") {
		changes.EmbedOrigins = []string{}
	}
	if err := needChange(changes); err != nil {
		return err
	}
	b, err := r.UpdateBranding(ctx, changes)
	return brandingView.show(r, b, err)
}

// readLogo returns nil for no path. It reads enough of a large file for the server to say that it is too large.
func readLogo(path string) (*string, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.Open(path) //nolint:gosec // the user names it
	if err != nil {
		return nil, usage("%v", err)
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, brand.MaxLogo+1))
	return new(brand.LogoURL(content)), err
}
