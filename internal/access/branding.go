package access

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// Branding is how pages and mail present the operator's product. Package brand has its rules.
type Branding struct {
	Name         Optional `json:"name" doc:"Your product's name. It replaces Keyward on the pages and in the mail that customers see."`
	Logo         Optional `json:"logo" doc:"A PNG, JPEG or SVG image of up to 100 kB, as a data: URL in base64."`
	LogoDark     Optional `json:"logo_dark" doc:"Used instead of logo in the dark theme."`
	AccentColor  Optional `json:"accent_color" example:"#0f766e"`
	HomeURL      Optional `json:"home_url"`
	DocsURL      Optional `json:"docs_url"`
	SupportURL   Optional `json:"support_url"`
	EmbedOrigins []string `json:"embed_origins" nullable:"false" doc:"The only origins whose pages may frame the portal."`
}

// Product is what to call the service before a customer.
func (b *Branding) Product() string { return cmp.Or(string(b.Name), "Keyward") }

const maxURL = 2000

// CheckURL refuses what is neither empty nor the address of a web page.
func CheckURL(field, text string) error {
	if err := CheckText(field, text, maxURL); err != nil || text == "" {
		return err
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || u.User != nil ||
		strings.ContainsAny(text, ` \"<>`) {
		return problem.Value(field, "must be an address such as https://example.com/page")
	}
	return nil
}
