package imports

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/importer"
	"github.com/keyward/keyward/internal/manage/keys"
)

// previewRows is how many rows a dry run shows.
const previewRows = 5

// ImportPreview is a row of a file as it was understood. It has neither the key nor its hash.
type ImportPreview struct {
	Line           int               `json:"line"`
	Skipped        bool              `json:"skipped" doc:"The key is there already, or was."`
	Name           string            `json:"name"`
	Prefix         string            `json:"prefix"`
	HashFormat     access.Optional   `json:"hash_format" doc:"Null when the row holds the key itself."`
	OrganizationID string            `json:"organization_id"`
	OwnerID        access.Optional   `json:"owner_id"`
	Inherit        bool              `json:"inherit"`
	Scopes         []string          `json:"scopes" nullable:"false"`
	Roles          []access.Grant    `json:"roles" nullable:"false"`
	Resources      []string          `json:"resources"`
	Access         string            `json:"access" enum:"read_write,read_only"`
	Enabled        bool              `json:"enabled"`
	RateLimit      *access.RateLimit `json:"rate_limit"`
	Limits         []access.Limit    `json:"limits,omitempty"`
	AllowedIPs     []string          `json:"allowed_ips"`
	AllowedOrigins []string          `json:"allowed_origins"`
	CreatedAt      access.Time       `json:"created_at"`
	ExpiresAt      access.Time       `json:"expires_at" nullable:"true"`
	Metadata       json.RawMessage   `json:"metadata"`

	keyID string
}

func previewOf(row *importer.KeyLine, a *arrival, now access.Time) *ImportPreview {
	p := &ImportPreview{
		Line: row.Line, Skipped: true, Name: row.Name, Prefix: row.Prefix, HashFormat: access.Optional(row.HashFormat),
		OrganizationID: a.OrgID, OwnerID: access.Optional(a.OwnerID), Inherit: row.Inherit,
		Scopes: append([]string{}, row.Scopes...), Roles: append([]access.Grant{}, row.Roles...),
		Resources: row.Resources, Access: keys.ReadWrite, Enabled: row.Enabled, RateLimit: row.RateLimit,
		AllowedIPs: row.AllowedIPs, AllowedOrigins: row.AllowedOrigins, CreatedAt: cmp.Or(row.CreatedAt, now),
		ExpiresAt: row.ExpiresAt, Metadata: json.RawMessage(cmp.Or(row.Metadata, "{}")), keyID: a.ID,
		Limits: row.Limits,
	}
	if row.ReadOnly {
		p.Access = keys.ReadOnly
	}
	p.Name, p.Prefix, p.Metadata = masked(p.Name), masked(p.Prefix), json.RawMessage(masked(string(p.Metadata)))
	p.Resources, p.AllowedOrigins = slices.Clone(p.Resources), slices.Clone(p.AllowedOrigins)
	for _, list := range [][]string{p.Scopes, p.Resources, p.AllowedOrigins} {
		for i := range list {
			list[i] = masked(list[i])
		}
	}
	for i, g := range p.Roles {
		p.Roles[i] = access.Grant{Role: masked(g.Role), Resource: masked(g.Resource)}
	}
	return p
}

// longWord matches JSON's escapes too, so that none is cut in two.
var longWord = regexp.MustCompile(`\\u[[:xdigit:]]{4}|\\.|[\w-]{16,}`)

// masked cuts short each word that is random enough to be another row's key, in the wrong column.
func masked(text string) string {
	return longWord.ReplaceAllStringFunc(text, func(word string) string {
		mixed := strings.ToLower(word) != word && strings.ToUpper(word) != word && strings.ContainsAny(word, "0123456789")
		if !mixed || word[0] == '\\' {
			return word
		}
		return word[:4] + "…"
	})
}
