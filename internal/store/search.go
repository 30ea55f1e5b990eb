package store

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/sqldb"
)

// SearchOrganizations returns the newest organizations that have a text in their name, slug or external id.
func (r Reader) SearchOrganizations(ctx context.Context, text string, limit int) ([]*access.Organization, error) {
	return organizations.search(ctx, r, "TRUE", text, limit, "lower(name)", "slug", "lower(external_id)")
}

// SearchMembers returns the newest members of any organization that have a text in their name, e-mail address or
// external id.
func (r Reader) SearchMembers(ctx context.Context, text string, limit int) ([]*access.Member, error) {
	return members.search(ctx, r, "TRUE", text, limit, "lower(name)", "lower(email)", "lower(external_id)")
}

// SearchKeys returns the newest keys of any organization that have a text in their name or prefix. Minted keys
// are left out.
func (r Reader) SearchKeys(ctx context.Context, text string, limit int) ([]*KeyRow, error) {
	return keys.search(ctx, r, "parent_id = ''", strings.ToLower(text), limit, "search")
}

// search finds the rows that meet a condition and have a text in one of some lower-case values. On SQLite, the
// table NAME_search indexes those.
func (t table[T]) search(
	ctx context.Context, r Reader, condition, text string, limit int, values ...string,
) (rows []*T, err error) {
	f := new(sqldb.Clause)
	if r.indexes(text) {
		f.And(strings.ReplaceAll(`seq IN (SELECT NAME_search.rowid FROM NAME_search CROSS JOIN NAME
			WHERE NAME_search MATCH ? AND seq = NAME_search.rowid AND `+condition+`
			ORDER BY NAME_search.rowid DESC LIMIT ?)`, "NAME", t.name), phrase(text), limit)
	} else {
		like := f.Bind(` LIKE lower(?) ESCAPE '\'`, containing(text))
		f.And(condition).And(strings.Join(values, like+" OR ") + like)
	}
	err = t.scan(ctx, r, f, f.Bind(" ORDER BY seq DESC LIMIT ?", limit), func(_ int64, row *T) {
		rows = append(rows, row)
	})
	return rows, err
}

// indexes reports whether a text can be found by an index. SQLite's hold runs of three characters.
func (r Reader) indexes(text string) bool { return r.sqlite && utf8.RuneCountInString(text) >= 3 }

// phrase is the text for MATCH, and containing for LIKE.
func phrase(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

func containing(text string) string {
	return "%" + strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace(text) + "%"
}
