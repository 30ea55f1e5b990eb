package importer

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	separators = ",;\t|"
	// mostColumns lies above what a spreadsheet can have.
	mostColumns = 20_000
	// longestTitle is how many lines are searched with care. Below them a header needs a column of keys.
	longestTitle = 100
)

// header is the row of a table that names its columns.
type header struct {
	line      int
	separator rune
	names     []string
}

// findHeader returns the first line that names two columns, and so passes over any title. Failing that
// it returns the first that is made of words, and failing that nil.
func (r *reader) findHeader() (words *header, err error) {
	for l := (&lines{text: r.open()}); l.number <= maxRows; {
		text, err := l.next()
		if errors.Is(err, errRecordTooLong) && words == nil {
			r.Problems.refuse(l.number, "", "unreadable", "the line is over 1 MiB, so nothing below it was read")
		}
		if ended(err) {
			break
		} else if err != nil {
			return nil, err
		}
		if l.number > longestTitle && !r.namesSecret(text) {
			continue
		}
		for _, separator := range separators {
			h := &header{line: l.number, separator: separator, names: splitLine(text, separator)}
			if r.recognises(h.names) {
				return h, nil
			}
			if words == nil && l.number <= longestTitle && wordsAlone(h.names) {
				words = h
			}
		}
	}
	return words, nil
}

// namesSecret is a quick test, for the lines of a large file that was sorted with its header.
func (r *reader) namesSecret(line []byte) bool {
	for word := range bytes.FieldsFuncSeq(line, func(c rune) bool { return c == '"' || c == ' ' || isSeparator(c) }) {
		if len(word) < shortestKey && slices.ContainsFunc(secretNames, func(name string) bool {
			return len(word) == len(name) && strings.EqualFold(string(word), name)
		}) {
			return true
		}
	}
	return false
}

func isSeparator(c rune) bool { return c == ',' || c == ';' || c == '\t' || c == '|' }

// secretNames are what Keyward and the products call the column of keys or hashes.
var secretNames = []string{"key", "hash", "token", "hashed_key", "value", "plaintext"}

// holdsSecret reports whether a column is that of the keys, or of their hashes.
func (r *reader) holdsSecret(h *heading) bool {
	if h.to == colKey || h.to == colHash {
		return true
	}
	return r.product != nil && !h.mapped && slices.ContainsFunc(r.product.secrets, func(name string) bool {
		return fold(name) == h.folded
	})
}

func (r *reader) recognises(names []string) bool {
	known, secret := 0, false
	for _, name := range names {
		if name == "" || len(name) > longestHeading {
			continue
		}
		h := r.newHeading(name)
		_, own := columnsByName[h.folded]
		secret = secret || r.holdsSecret(h)
		if own || h.mapped || r.holdsSecret(h) {
			known++
		}
	}
	// A product's columns are not Keyward's, and a list of bare keys has only one.
	return known >= 2 || secret && (r.product != nil || len(names) == 1 && r.defaults[colName] != "")
}

var word = regexp.MustCompile(`^\s*\pL[\pL_ .()-]{0,38}\d?\s*$`)

func wordsAlone(names []string) bool {
	return len(names) >= 2 && !slices.ContainsFunc(names, func(name string) bool { return !word.MatchString(name) })
}

var fence = regexp.MustCompile(`^\s*` + "```")

// otherForms are files that are no table, each with what to do about it.
var otherForms = []struct {
	shape  *regexp.Regexp
	detail string
}{
	{regexp.MustCompile(`(?m)^-\[ RECORD 1 \]`), "this is psql's expanded display; run psql with --csv and without -x"},
	{regexp.MustCompile(`(?m)^\*+ 1\. row \*+$`), `this is mysql's vertical display; run mysql with -B and without \G`},
	{
		regexp.MustCompile(`(?m)^(PGDMP|SQLite format 3|INSERT INTO |CREATE TABLE |COPY .* FROM stdin;)`),
		"this is a database or its dump; export the table alone, with psql --csv, mysql -B or sqlite3 -header -csv",
	},
	{fence, "this has Markdown's ``` around it; take those lines out"},
	{kongYAML, "this is Kong's configuration; set the option from to kong"},
	{regexp.MustCompile(`^\s*(---\s*\n|- \w+:|\w+:\n\s*- )`), "this is YAML; export it as JSON or CSV"},
	{regexp.MustCompile(`^\s*<[!?a-zA-Z]`), "this is HTML or XML, perhaps a page of error; export it as JSON or CSV"},
	{regexp.MustCompile(`^\s*HTTP/\d`), "this begins with the headers of an HTTP answer; run curl without -i"},
}

// refuseOtherForm names the form of a file whose first line of words is not its header.
func (r *reader) refuseOtherForm(head []byte, h *header) bool {
	above := head
	if h != nil && r.recognises(h.names) {
		// Only what stands above a header counts: below it is users' text.
		above = nil
		for i, line := range slices.Collect(bytes.Lines(head)) {
			if i < h.line {
				above = append(above, line...)
			}
		}
	}
	for _, form := range otherForms {
		if form.shape.Match(above) {
			r.Problems.refuse(1, "", "unreadable", "%s", form.detail)
			return true
		}
	}
	if h == nil {
		r.Problems.refuse(1, "", "no_header", "there is no header; begin CSV with a row of column names, "+
			"such as name,key,scopes, and JSON with its first bracket, not a comment")
	}
	return h == nil
}

// readHeader tells which column each position holds, and whether the rows are worth reading.
func (r *reader) readHeader(h *header) (columns []*heading, usable bool) {
	if len(h.names) > mostColumns {
		r.Problems.refuse(h.line, "", "unreadable", "the header has over %d columns; take some out", mostColumns)
		return nil, false
	}
	for i, name := range h.names {
		number := strconv.Itoa(i + 1)
		switch {
		case r.ignored[number]:
			columns = append(columns, &heading{name: number, to: colIgnored})
		case fold(name) == "":
			columns = append(columns, &heading{name: number, to: colUnnamed})
		default:
			columns = append(columns, r.heading(name))
		}
	}
	if r.refuseUnnamedProduct(h.line, columns) {
		return nil, false
	}
	var seen [columnCount]bool
	names := map[string]bool{}
	for _, c := range columns {
		twice := names[c.folded] && c.to != colIgnored && c.to != colUnnamed
		switch {
		case twice, c.to >= 0 && seen[c.to] && r.product == nil:
			r.refuseTwice(h.line, c, "there are two columns for this; keep one, or name one in the option ignore_columns")
		case c.to == colUnknown && r.product == nil:
			r.refuseColumn(h.line, c)
		case c.to >= 0:
			seen[c.to] = true
		}
		names[c.folded] = true
	}
	return columns, r.checkNeeded(h.line, columns, seen)
}

func (r *reader) refuseTwice(line int, h *heading, detail string) {
	name := h.shown()
	if h.to >= 0 {
		name = h.to.String()
	}
	r.Problems.refuse(line, name, "duplicate_column", "%s", detail)
}

// checkNeeded refuses a header that lacks what every row needs.
func (r *reader) checkNeeded(line int, columns []*heading, seen [columnCount]bool) bool {
	before := r.Problems.Count
	missing := func(name, format string, args ...any) {
		r.Problems.refuse(line, name, "missing_column", format, args...)
	}
	hasSecret := slices.ContainsFunc(columns, r.holdsSecret)
	if r.product != nil {
		if !hasSecret {
			missing(r.product.secrets[0], "an export of %s has this column; check the option from", r.product.title)
		}
		return hasSecret
	}
	if !seen[colName] && r.defaults[colName] == "" {
		missing("name", "the file needs a column named name; add one, name one in the option map, or set the option name")
	}
	if !hasSecret {
		missing("key", "the file needs a column named key or hash; add one, or name one in the option map")
	}
	if !seen[colScopes] && !seen[colRoles] && !seen[colInherit] && !r.defaults.grants() {
		missing("scopes", "the file needs a column named scopes or roles or inherit; add one, or set the option scopes")
	}
	return r.Problems.Count == before
}

// checkTitle refuses the keys that stand above the header, and warns of any other text there.
func (r *reader) checkTitle(h *header, columns []*heading) error {
	for l := (&lines{text: r.open()}); l.number+1 < h.line; {
		text, err := l.next()
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err := r.count(); err != nil {
			return err
		}
		switch cells := splitLine(text, h.separator); {
		case blank(cells) || ruler.Match(text) || bytes.HasPrefix(text, []byte("sep=")):
		case r.looksLikeRow(cells, columns):
			r.Problems.refuse(l.number, "", "no_header",
				"this key stands above the header, which is on line %d, as after sorting; "+
					"move the header to the top", h.line)
		default:
			r.Warnings.add(l.number, warnLine, "", "stands above the header, and was passed over as a title")
		}
	}
	return nil
}

// looksLikeRow reports whether a line has what could be a key or a hash in the column for one.
func (r *reader) looksLikeRow(cells []string, columns []*heading) bool {
	if len(columns) > 1 && blank(cells[1:]) {
		return false
	}
	for i, cell := range cells[:min(len(cells), len(columns))] {
		cell = trim(cell)
		if !r.holdsSecret(columns[i]) || len(cell) < shortestKey || strings.Contains(cell, " ") {
			continue
		}
		_, notTime := calendar{zone: time.UTC}.parseWritten(colCreatedAt, strings.ToUpper(cell))
		if notTime != nil {
			return true
		}
	}
	return false
}

func blank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return trim(cell) != "" })
}
