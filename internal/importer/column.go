package importer

import (
	"fmt"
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
	colCreatedAt
	colExpiresAt
	columnCount

	// These stand for what is in a file and is not read.
	colIgnored column = -1
	colUnknown column = -2
	colUnnamed column = -3
)

var columnNames = [columnCount]string{
	"name", "key", "hash", "hash_format", "scopes", "roles", "inherit",
	"organization", "prefix", "owner", "resources", "access", "enabled", "created_at", "expires_at",
}

func (c column) String() string { return columnNames[c] }

var columnsByName = func() map[string]column {
	byName := map[string]column{}
	for c := range columnCount {
		byName[fold(c.String())] = c
	}
	return byName
}()

// record is the cells of one row. A list from JSON is kept as its JSON.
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

func (r *reader) columnNamed(name string) column {
	name = fold(name)
	if r.ignored[name] {
		return colIgnored
	}
	if c, known := columnsByName[name]; known {
		return c
	}
	return colUnknown
}

// endsKeys are the parts of a column's name that suggest that it marks dead keys.
var endsKeys = []string{"revoke", "delete", "disable", "active", "status", "expir", "valid"}

func (r *reader) refuseColumn(line int, name string) {
	detail := fmt.Sprintf("there is no such column; rename it to one of %s, or name it in the option ignore_columns", strings.Join(columnNames[:], ", "))
	if slices.ContainsFunc(endsKeys, func(part string) bool { return strings.Contains(fold(name), part) }) {
		detail += ". If it marks keys that must not work, ignoring it brings them back: use enabled or expires_at, or take those rows out"
	}
	r.problems.add(LineProblem{Line: line, Column: discreet(strings.TrimSpace(name)), Code: "unknown_column", Detail: detail})
}
