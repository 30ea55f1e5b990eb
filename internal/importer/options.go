package importer

import (
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // a container may have no zone files

	"golang.org/x/text/encoding"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
)

// ReadOptions settle what a file leaves open.
type ReadOptions struct {
	From string   `query:"from" enum:"aws,better-auth,drf,kong,litellm,sanctum,tyk,unkey" doc:"The product whose export the file is."`
	Map  []string `query:"map" doc:"COLUMN=FIELD, separated by commas: which field a column of the file holds."`

	IgnoreColumns []string `query:"ignore_columns" doc:"Columns to pass over, separated by commas. One with no name goes by its number."`
	SkipUnusable  bool     `query:"skip_unusable" doc:"Leave out, with a warning, rows whose key is missing, too short, or hashed in a way that cannot be imported."`

	Encoding   string `query:"encoding" doc:"The code page, such as windows-1251, of a file that is not Unicode."`
	Dialect    string `query:"dialect" enum:"csv,mysql" doc:"Whether a table has quotes around its cells, or MySQL's backslashes."`
	DateOrder  string `query:"date_order" enum:"dmy,mdy" doc:"How to read a date such as 03/04/2027."`
	TimeZone   string `query:"time_zone" doc:"The zone, such as UTC or Europe/Berlin, of dates and times that have no offset."`
	HashFormat string `query:"hash_format" enum:"sha256_hex,sha256_base64,sha256_base64url,sha512_hex,sanctum" doc:"For hashes whose row names no format."`

	Defaults
}

// Defaults fill the cells that a row leaves empty. Each is written as a cell is.
type Defaults struct {
	Name           string `query:"name" doc:"For rows that have none."`
	Scopes         string `query:"scopes" doc:"For rows that have no scopes, roles or inherit."`
	Roles          string `query:"roles" doc:"For rows that have no scopes, roles or inherit."`
	Inherit        string `query:"inherit" enum:"true,false" doc:"For rows that have no scopes, roles or inherit."`
	Owner          string `query:"owner" doc:"For rows that have none."`
	Resources      string `query:"resources" doc:"For rows that have none."`
	Access         string `query:"access" enum:"read_write,read_only" doc:"For rows that have none."`
	ExpiresAt      string `query:"expires_at" doc:"For rows that have none."`
	RateLimit      string `query:"rate_limit" doc:"For rows that have none, as in 100/1m."`
	AllowedIPs     string `query:"allowed_ips" doc:"For rows that have none."`
	AllowedOrigins string `query:"allowed_origins" doc:"For rows that have none."`
	Metadata       string `query:"metadata" doc:"For rows that have none: a JSON object."`
}

// settings are the options, checked.
type settings struct {
	product *product
	mapped  []mapping
	// ignored and opened hold folded names. The members of an opened object are columns of their own.
	ignored, opened map[string]bool
	skipUnusable    bool

	codePage   encoding.Encoding
	dialect    string
	calendar   calendar
	hashFormat string
	defaults   record
}

// mapping is one COLUMN=FIELD.
type mapping struct {
	from string
	to   column
	// member is the NAME of a field metadata.NAME.
	member string
}

func (o ReadOptions) settle() (s settings, err error) {
	s = settings{
		ignored: map[string]bool{}, opened: map[string]bool{}, skipUnusable: o.SkipUnusable,
		dialect: o.Dialect, calendar: calendar{order: o.DateOrder}, hashFormat: o.HashFormat,
	}
	switch {
	case !slices.Contains([]string{"", dayFirst, monthFirst}, o.DateOrder):
		return s, problem.Value("date_order", "must be %s or %s", dayFirst, monthFirst)
	case !slices.Contains([]string{"", dialectCSV, dialectMySQL}, o.Dialect):
		return s, problem.Value("dialect", "must be %s or %s", dialectCSV, dialectMySQL)
	case o.HashFormat != "" && findHashFormat(o.HashFormat) == nil:
		return s, errHashFormat
	}
	if s.codePage, err = findCodePage(o.Encoding); err != nil {
		return s, err
	}
	if o.TimeZone != "" {
		if s.calendar.zone, err = time.LoadLocation(o.TimeZone); err != nil || o.TimeZone == "Local" {
			return s, problem.Value("time_zone", "is not a known one; give a name such as UTC or Europe/Berlin")
		}
	}
	if err := s.setProduct(o.From); err != nil {
		return s, err
	}
	if err := s.setColumns(o.Map, o.IgnoreColumns); err != nil {
		return s, err
	}
	return s, s.setDefaults(o.Defaults)
}

func (s *settings) setProduct(name string) error {
	if name == "" {
		return nil
	}
	var names []string
	for _, p := range products {
		names = append(names, p.name)
		if fold(p.name) == fold(name) {
			s.product = p
		}
	}
	if s.product == nil {
		return problem.Value("from", "must be one of %s; for any other product use map", strings.Join(names, ", "))
	}
	if s.hashFormat == "" {
		s.hashFormat = s.product.hashFormat
	}
	for _, object := range s.product.opens {
		s.opened[fold(object)] = true
	}
	return nil
}

func (s *settings) setColumns(pairs, ignored []string) error {
	for _, name := range ignored {
		if fold(name) != "" {
			s.ignored[fold(name)] = true
			s.openTo(name)
		}
	}
	for _, pair := range pairs {
		m, err := parseMapping(pair)
		if err != nil {
			return err
		}
		clashes := func(other mapping) bool {
			return fold(other.from) == fold(m.from) || other.to == m.to && other.member == m.member
		}
		if s.ignored[fold(m.from)] || slices.ContainsFunc(s.mapped, clashes) {
			return problem.Value("map", "%.100q names a column or a field that is named already; give each once", pair)
		}
		s.mapped = append(s.mapped, m)
		s.openTo(m.from)
	}
	return nil
}

// openTo opens the objects on the way to a column such as consumer.id.
func (s *settings) openTo(name string) {
	for i, r := range name {
		if r == '.' {
			s.opened[fold(name[:i])] = true
		}
	}
}

func parseMapping(pair string) (mapping, error) {
	from, field, _ := strings.Cut(pair, "=")
	m := mapping{from: strings.TrimSpace(from), to: colMember}
	member, inMetadata := strings.CutPrefix(strings.TrimSpace(field), "metadata.")
	to, known := columnsByName[fold(field)]
	switch {
	case m.from != "" && inMetadata && member != "":
		m.member = member
	case m.from != "" && known:
		m.to = to
	default:
		return m, problem.Value("map", "%.100q is not COLUMN=FIELD, where the field is metadata.NAME or one of %s",
			pair, strings.Join(columnNames[:], ", "))
	}
	return m, nil
}

// setDefaults parses them once, so that a fault is the option's and not that of every row.
func (s *settings) setDefaults(d Defaults) (first error) {
	s.defaults = record{
		colName: d.Name, colScopes: d.Scopes, colRoles: d.Roles, colInherit: d.Inherit, colOwner: d.Owner,
		colResources: d.Resources, colAccess: d.Access, colExpiresAt: d.ExpiresAt, colRateLimit: d.RateLimit,
		colAllowedIPs: d.AllowedIPs, colAllowedOrigins: d.AllowedOrigins, colMetadata: d.Metadata,
	}
	note := func(err error) {
		if first == nil {
			first = err
		}
	}
	for c, text := range s.defaults {
		s.defaults[c] = trim(text)
	}
	terms := s.defaults.terms(note)
	_, err := access.ParseResources("resources", terms.Resources)
	note(err)
	_, err = access.ParseNetworks("allowed_ips", terms.AllowedIPs)
	note(err)
	_, err = access.ParseOrigins("allowed_origins", terms.AllowedOrigins)
	note(err)
	note(terms.RateLimit.Check())
	_, err = s.calendar.parse(colExpiresAt, s.defaults[colExpiresAt])
	note(err)
	_, err = parseMetadata(s.defaults[colMetadata])
	note(err)
	return first
}
