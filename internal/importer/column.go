package importer

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

type column int

const (
	colName column = iota
	colKey
	colHash
	colHashFormat
	colScopes
	colRoles
	colInherit
	colOrganization
	colPrefix
	colOwner
	colResources
	colAccess
	colEnabled
	colDisabled
	colCreatedAt
	colExpiresAt
	colRateLimit
	colAllowedIPs
	colAllowedOrigins
	colMetadata
	colLimits
	columnCount

	// These stand for what is in a file and is not one of Keyward's columns.
	colIgnored column = -1
	colUnknown column = -2
	colUnnamed column = -3
	// colMember is a member of the metadata.
	colMember column = -4
)

var columnNames = [columnCount]string{
	"name", "key", "hash", "hash_format", "scopes", "roles", "inherit", "organization", "prefix", "owner",
	"resources", "access", "enabled", "disabled", "created_at", "expires_at", "rate_limit", "allowed_ips",
	"allowed_origins", "metadata", "limits",
}

func (c column) String() string { return columnNames[c] }

// long reports whether a column holds a list or an object.
func (c column) long() bool {
	return c == colScopes || c == colRoles || c == colResources || c >= colAllowedIPs
}

var columnsByName = func() map[string]column {
	byName := map[string]column{}
	for c := range columnCount {
		byName[fold(c.String())] = c
	}
	return byName
}()

// record is the cells of one row, under Keyward's columns. A list or an object is kept as its JSON.
type record [columnCount]string

// fold makes one of the ways to write a keyword: Hash Format, hashFormat and HASH_FORMAT.
func fold(word string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' || r == '\ufeff' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(word))
}

const (
	longestHeading = 200
	// mostHeadings bounds what is remembered of a file whose objects all have different members.
	mostHeadings = 2000
)

// heading is a name that a file has for a column, and what it stands for.
type heading struct {
	name, folded string
	to           column
	member       string
	// mapped is true when the option map names it.
	mapped bool
}

func (r *reader) heading(name string) *heading {
	name = name[:min(len(name), longestHeading)]
	if h := r.headings[name]; h != nil {
		return h
	}
	h := r.newHeading(name)
	if h.mapped {
		r.found[h.folded] = true
	}
	if len(r.headings) < mostHeadings {
		r.headings[strings.Clone(name)] = h
	}
	return h
}

func (s *settings) newHeading(name string) *heading {
	if repaired, ok := repair(name); ok {
		name = repaired
	}
	h := &heading{name: strings.Clone(strings.TrimSpace(name)), folded: strings.Clone(fold(name)), to: colUnknown}
	own, known := columnsByName[h.folded]
	i := slices.IndexFunc(s.mapped, func(m mapping) bool { return fold(m.from) == h.folded })
	switch {
	case s.ignored[h.folded]:
		h.to = colIgnored
	case i >= 0:
		h.to, h.member, h.mapped = s.mapped[i].to, s.mapped[i].member, true
	case known:
		h.to = own
	}
	return h
}

// shown is the name as a message may give it.
func (h *heading) shown() string { return discreet(h.name) }

// endsKeys are the parts of a column's name that suggest that it marks dead keys.
var endsKeys = []string{"revoke", "delete", "disable", "enable", "block", "active", "status", "expir", "valid"}

func (h *heading) mayEndKeys() bool {
	return slices.ContainsFunc(endsKeys, func(part string) bool { return strings.Contains(h.folded, part) })
}

// refuseColumn refuses an unknown column, once.
func (r *reader) refuseColumn(line int, h *heading) {
	if r.refused[h.folded] || len(r.refused) == maxListed {
		return
	}
	r.refused[h.folded] = true
	detail := "there is no such column; say in the option map which field it holds, " +
		"or name it in the option ignore_columns"
	if len(r.refused) == 1 {
		detail += ". The fields are " + strings.Join(columnNames[:], ", ")
	}
	if h.mayEndKeys() {
		detail += ". If it marks keys that must not work, ignoring it brings them back: " +
			"map it to enabled, disabled or expires_at, or take those rows out"
	}
	r.Problems.refuse(line, h.shown(), "unknown_column", "%s", detail)
}
