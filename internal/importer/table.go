package importer

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

// table is CSV with any of the usual separators, or what a database client prints.
type table struct {
	*reader
	dialect dialect
	header  *header
	columns []*heading
}

func (r *reader) readTable(head []byte) error {
	h, err := r.findHeader()
	if err != nil || r.refuseOtherForm(head, h) {
		return err
	}
	columns, usable := r.readHeader(h)
	if !usable {
		return nil
	}
	t := &table{reader: r, header: h, columns: columns}
	if t.dialect, err = r.findDialect(h); err != nil {
		return err
	}
	if err := r.checkTitle(h, columns); err != nil {
		return err
	}
	// Counting is quick, and spares a file that is too large the check of every row.
	if err := t.eachRow(func(int, []string, error) error { return r.count() }); err != nil {
		return err
	}
	e := new(entry)
	return t.eachRow(func(line int, cells []string, fault error) error {
		if !t.arrange(line, cells, fault, e) {
			return nil
		}
		return r.readEntry(e)
	})
}

// eachRow visits the rows below the header, and those that cannot be taken apart with their fault.
func (t *table) eachRow(visit func(line int, cells []string, fault error) error) error {
	l, err := t.linesAfter(t.header.line)
	if err != nil {
		return err
	}
	for next := t.dialect.rows(l); ; {
		switch line, cells, err := next(); {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errRecordTooLong):
			return visit(line, nil, err)
		case err != nil && !errors.Is(err, errQuote):
			return err
		default:
			if err := visit(line, cells, err); err != nil {
				return err
			}
		}
	}
}

// arrange puts a row's cells under their headings, and reports whether it is a key.
func (t *table) arrange(line int, cells []string, fault error, e *entry) bool {
	switch {
	case errors.Is(fault, errQuote):
		t.Problems.refuse(line, t.columnAt(len(cells)), "unreadable", "%s", fault)
		return false
	case fault != nil:
		t.Problems.refuse(line, "", "unreadable", "%s", fault)
		return false
	case blank(cells), isRuler(cells):
		return false
	case blank(cells[1:]) && rowCount.MatchString(trim(cells[0])):
		t.Warnings.add(line, warnLine, "", "is a count of rows, and was passed over")
		return false
	case slices.EqualFunc(cells, t.header.names, func(a, b string) bool { return trim(a) == trim(b) }):
		t.Warnings.add(line, warnLine, "", "repeats the header, and was passed over")
		return false
	case !t.fits(line, cells):
		return false
	}
	e.begin(t.reader, line)
	e.inTable = true
	for i, h := range t.columns[:min(len(cells), len(t.columns))] {
		if h.to != colUnnamed {
			e.add(h, t.plain(line, h, cells[i]))
		}
	}
	return true
}

func isRuler(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return strings.Trim(cell, "-+: ") != "" }) &&
		ruler.MatchString(strings.Join(cells, "|"))
}

// plain undoes what was done to a cell for the sake of the table.
func (t *table) plain(line int, h *heading, cell string) string {
	if t.dialect.escaped && strings.Contains(cell, `\`) {
		cell = mysqlEscapes.Replace(cell)
	}
	cell, guarded := unguard(cell)
	if guarded && h.to != colIgnored {
		t.Warnings.add(line, warnGuess, h.shown(),
			`the ="…" or the apostrophe that marks text in a spreadsheet was taken off`)
	}
	return cell
}

// fits refuses a row with a cell too many, and one that is cut short, since a limit such as its expiry
// may be what is missing.
func (t *table) fits(line int, cells []string) bool {
	for i := range max(len(cells), len(t.columns)) {
		switch named := i < len(t.columns) && t.columns[i].to != colUnnamed; {
		case named && i >= len(cells):
			t.Problems.refuse(line, t.columnAt(i), "unreadable",
				"the row ends before this column; give it all %d cells, empty or not", len(t.columns))
			return false
		case !named && i < len(cells) && trim(cells[i]) != "", i >= len(t.columns) && t.dialect.bare:
			cure := "put quotes around a cell that holds the separator"
			if i < len(t.columns) {
				cure = "name the column, or give its number in the option ignore_columns"
			} else if t.dialect.bare {
				cure = "a cell may hold the separator, so export the table as CSV"
			}
			t.Problems.refuse(line, t.columnAt(i), "unreadable", "the header has no name for this cell; %s", cure)
			return false
		}
	}
	return true
}

// columnAt names a position, by its number if it holds no known column.
func (t *table) columnAt(i int) string {
	if i < len(t.columns) && t.columns[i].to >= 0 {
		return nameOf(t.columns[i].to, t.columns[i])
	}
	return strconv.Itoa(i + 1)
}
