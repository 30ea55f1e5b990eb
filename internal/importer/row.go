package importer

import (
	"cmp"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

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
	// Value is empty when the file has only a hash, and HashFormat when it has the key.
	Value      secret.Value
	HashFormat string
	Digest     secret.Digest

	Organization, Owner string
	LineTerms
	// Metadata is a JSON object, or empty.
	Metadata             string
	Enabled              bool
	CreatedAt, ExpiresAt access.Time
}

// readRow parses the record, and emits it.
func (e *entry) readRow() error {
	unread := false
	for c := range columnCount {
		if err := e.tidy(c); err != nil {
			unread = true
			e.note(err)
		}
	}
	if unread {
		return nil
	}
	rec, row := &e.rec, &KeyLine{Line: e.line}
	rec.fill(&e.defaults)
	err := e.readSecret(row)
	if reason, ok := errors.AsType[unusable](err); ok {
		e.refuseUnusable(reason.column, reason.why)
	} else {
		e.note(err)
	}
	if e.leftOut {
		return nil
	}
	var metadataErr error
	rec[colMetadata], metadataErr = e.metadata()
	if err := checkDisclosure(rec, row); err != nil {
		// Any other problem of this row might quote the key.
		e.note(err)
		return nil
	}
	row.Name, row.Metadata = strings.Clone(rec[colName]), rec[colMetadata]
	row.Organization, row.Owner = strings.Clone(rec[colOrganization]), strings.Clone(rec[colOwner])
	e.note(access.CheckName("name", row.Name))
	row.Enabled = e.enabled()
	row.CreatedAt, row.ExpiresAt = e.time(colCreatedAt), e.time(colExpiresAt)
	if !rec.grants() {
		e.note(problem.Value("scopes", "the row has no scopes, roles or inherit; "+
			"give one of them, or [] for a key with no scopes, or set the option scopes"))
	}
	row.LineTerms = rec.terms(e.note)
	e.note(metadataErr)
	row.Faulty = e.faulty
	return e.emit(row)
}

// tidy makes a cell UTF-8, trims it, and empties one that holds a database's word for nothing.
func (e *entry) tidy(c column) error {
	if e.rec[c] == "" {
		return nil
	}
	if !c.long() && len(e.rec[c]) > longestCell {
		return problem.Value(c.String(),
			"has over %d bytes, which is too long for this column; look for a quote that is not closed", longestCell)
	}
	text, err := e.decoded(nameOf(c, e.origins[c]), e.rec[c])
	if err != nil {
		return err
	}
	e.rec[c] = trim(text)
	if c != colName && empty(text) {
		e.rec[c] = ""
	}
	if e.inTable {
		return e.checkIntact(c)
	}
	return nil
}

// decoded returns a column's text as UTF-8, and warns where that may not be what was written.
func (e *entry) decoded(name, cell string) (string, error) {
	text, ok := repair(cell)
	switch {
	case !ok:
		return "", problem.New(problem.Invalid, "ambiguous_value", "is not UTF-8, and reads differently in different "+
			"code pages; set the option encoding, such as windows-1252, cp850 or macintosh, "+
			"or save the file as UTF-8").At(name)
	case !utf8.ValidString(cell):
		e.Warnings.add(e.line, warnGuess, name,
			"is not UTF-8, and was read as windows-1252; if that is wrong, set the option encoding")
	case damaged(text):
		e.Warnings.add(e.line, warnSuspect, name, "has characters that come of reading text in the wrong code page")
	}
	return text, nil
}

// fill puts the defaults into empty cells. Scopes, roles and inherit count as one.
func (rec *record) fill(defaults *record) {
	granted := rec.grants()
	for c, text := range defaults {
		isGrant := c == int(colScopes) || c == int(colRoles) || c == int(colInherit)
		if !isGrant {
			rec[c] = cmp.Or(rec[c], text)
		} else if !granted {
			rec[c] = text
		}
	}
}

func ambiguous(c column, format string, args ...any) error {
	return problem.New(problem.Invalid, "ambiguous_value", format, args...).At(c.String())
}

func parseBoolean(name, cell string, otherwise bool) (bool, error) {
	switch fold(cell) {
	case "":
		return otherwise, nil
	case "true", "t", "yes", "y", "on", "1", "1.0", "enabled", "active":
		return true, nil
	case "false", "f", "no", "n", "off", "0", "0.0", "disabled", "inactive":
		return false, nil
	}
	return false, problem.Value(name, "%q is neither true nor false; write true or false, yes or no, 1 or 0", cell)
}

func (e *entry) enabled() bool {
	enabled, err := parseBoolean("enabled", e.rec[colEnabled], true)
	e.note(err)
	disabled, err := parseDisabled("disabled", e.rec[colDisabled])
	e.note(err)
	return enabled && !disabled && !e.disabled
}

// parseDisabled reads a column such as revoked or deleted_at, where a time means true.
func parseDisabled(name, cell string) (bool, error) {
	switch fold(cell) {
	case "", "enabled", "active":
		return false, nil
	case "disabled", "inactive", "revoked", "deleted", "blocked":
		return true, nil
	}
	disabled, err := parseBoolean(name, cell, false)
	if err == nil {
		return disabled, nil
	}
	for _, order := range []string{dayFirst, monthFirst} {
		if _, notTime := (calendar{order, time.UTC}).parse(colCreatedAt, cell); notTime == nil {
			return true, nil
		}
	}
	return false, err
}

// time reads a column of times. The products keep theirs in UTC unless they are told otherwise.
func (e *entry) time(c column) access.Time {
	const cure = "; if that is wrong, set the option time_zone"
	cell := e.rec[c]
	at, err := e.calendar.parse(c, cell)
	switch {
	case e.calendar.zone != nil:
	case err != nil && e.product != nil:
		if at, err = (calendar{e.calendar.order, time.UTC}).parse(c, cell); err == nil {
			e.warn(warnGuess, c, "has no offset, and was taken to be in UTC"+cure)
		}
	case err == nil && c == colExpiresAt && at != access.Never && dateAlone(cell):
		e.warn(warnGuess, c, "is a date alone, and was taken as the end of that day in UTC"+cure)
	}
	e.note(err)
	return at
}

func dateAlone(cell string) bool {
	return !strings.Contains(cell, ":") && (len(cell) == len("20060102") || !number.MatchString(cell))
}
