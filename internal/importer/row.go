package importer

import (
	"encoding/json"
	"slices"
	"strings"
	"unicode"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

const longestCell = 4 << 10

// KeyLine is one key of a file. Its texts are copies, so keeping them keeps no plain key in memory.
type KeyLine struct {
	Line int
	// Faulty is true when a problem has been noted. What could not be read is left at its zero.
	Faulty bool

	Name, Prefix string
	// Value is empty when the file has only a hash.
	Value  secret.Value
	Digest secret.Digest

	Organization, Owner string
	RowGrant
	Enabled              bool
	CreatedAt, ExpiresAt access.Time
}

// RowGrant is what a row's key may do.
type RowGrant struct {
	Inherit, ReadOnly bool
	Scopes, Resources []string
	Roles             []access.Grant
}

// row turns a record into a KeyLine, and emits it.
func (r *reader) row(line int, rec *record) error {
	row := &KeyLine{Line: line}
	note := func(err error) {
		if err != nil {
			row.Faulty = true
			r.problems.Add(line, problem.From(err))
		}
	}
	for c := range columnCount {
		note(rec.tidy(c))
	}
	if row.Faulty {
		return nil
	}
	note(r.readSecret(rec, row))
	if err := checkDisclosure(rec, row); err != nil {
		// Any other problem of this row might quote the key.
		note(err)
		return nil
	}
	row.Name, row.Organization, row.Owner = strings.Clone(rec[colName]), strings.Clone(rec[colOrganization]), strings.Clone(rec[colOwner])
	note(access.CheckName("name", row.Name))

	var err error
	row.Enabled, err = rec.boolean(colEnabled, true)
	note(err)
	row.CreatedAt, err = r.calendar.parse(colCreatedAt, rec[colCreatedAt])
	note(err)
	row.ExpiresAt, err = r.calendar.parse(colExpiresAt, rec[colExpiresAt])
	note(err)
	row.RowGrant = rec.grant(note)
	return r.emit(row)
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == 0 || r == '\ufeff' || r == '\u200b' })
}

// tidy makes a cell UTF-8, trims it, and empties one that holds a database's word for nothing.
func (rec *record) tidy(c column) error {
	if c != colScopes && c != colRoles && c != colResources && len(rec[c]) > longestCell {
		return problem.Value(c.String(), "has over %d bytes, which only a list may; look for a quote that is not closed", longestCell)
	}
	text, ok := repair(rec[c])
	if !ok {
		return ambiguous(c, "is not UTF-8, and reads differently in different code pages; set the option encoding, as to windows-1252, or save the file as UTF-8")
	}
	if rec[c] = trim(text); c != colName && (rec[c] == `\N` || strings.EqualFold(rec[c], "null")) {
		rec[c] = ""
	}
	return nil
}

func ambiguous(c column, format string, args ...any) error {
	return problem.New(problem.Invalid, "ambiguous_value", format, args...).At(c.String())
}

func (rec *record) boolean(c column, otherwise bool) (bool, error) {
	switch fold(rec[c]) {
	case "":
		return otherwise, nil
	case "true", "t", "yes", "y", "on", "1", "1.0", "enabled", "active":
		return true, nil
	case "false", "f", "no", "n", "off", "0", "0.0", "disabled", "inactive":
		return false, nil
	}
	return false, problem.Value(c.String(), "%q is neither true nor false; write true or false, yes or no, 1 or 0", rec[c])
}

func (rec *record) grant(note func(error)) (g RowGrant) {
	var inheritErr, err error
	g.Inherit, inheritErr = rec.boolean(colInherit, false)
	if note(inheritErr); inheritErr == nil && !g.Inherit && rec[colScopes] == "" && rec[colRoles] == "" {
		note(problem.Value("scopes", "the row has no scopes, roles or inherit; give one of them, or [] for a key with no scopes"))
	}
	g.Scopes, err = rec.list(colScopes)
	note(err)
	g.Resources, err = rec.list(colResources)
	note(err)
	g.Roles, err = rec.roles()
	note(err)
	switch fold(rec[colAccess]) {
	case "readonly":
		g.ReadOnly = true
	case "", "readwrite":
	default:
		note(problem.Value("access", "%q is neither read_write nor read_only; write one of them", rec[colAccess]))
	}
	return g
}

// list reads words, a JSON list, or a PostgreSQL array. It is nil for an empty cell alone.
func (rec *record) list(c column) (items []string, err error) {
	cell := rec[c]
	switch {
	case cell == "":
		return nil, nil
	case cell[0] == '{' && cell[len(cell)-1] == '}' && !strings.Contains(cell, `"`):
		cell = cell[1 : len(cell)-1]
	case cell[0] == '[' || cell[0] == '{':
		if json.Unmarshal([]byte(cell), &items) != nil {
			return nil, problem.Value(c.String(), "is not a list; separate the entries with spaces or commas, or write a JSON list of texts")
		}
		for i := range items {
			items[i] = trim(items[i])
		}
		return items, nil
	}
	return strings.FieldsFunc(strings.Clone(cell), func(r rune) bool { return r == ',' || unicode.IsSpace(r) }), nil
}

// roles reads a list of role or role@resource, or of grants as the API writes them.
func (rec *record) roles() (grants []access.Grant, err error) {
	words, err := rec.list(colRoles)
	if err != nil {
		var objects []struct {
			Role     string
			Resource *string
		}
		d := json.NewDecoder(strings.NewReader(rec[colRoles]))
		if d.DisallowUnknownFields(); d.Decode(&objects) != nil || d.More() {
			return nil, err
		}
		for _, o := range objects {
			if o.Resource != nil {
				o.Role += "@" + *o.Resource
			}
			words = append(words, o.Role)
		}
	}
	if slices.ContainsFunc(words, func(word string) bool { return strings.HasSuffix(word, "@") }) {
		return nil, problem.Value("roles", "a role's resource is empty; write role@resource, or the role alone for every resource")
	}
	for _, word := range words {
		role, resource, _ := strings.Cut(word, "@")
		grants = append(grants, access.Grant{Role: role, Resource: resource})
	}
	return grants, nil
}
