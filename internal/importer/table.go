package importer

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// readTable reads CSV with any of the usual separators.
func (r *reader) readTable(text *bufio.Reader, head []byte) error {
	headerLine, separator, header := findHeader(head)
	if header == nil {
		r.problems.refuse(1, "", "no_header",
			"there is no header; begin CSV with a row of column names, such as name,key,scopes, and JSON with its first bracket, not a comment")
		return nil
	}
	lines := &tableLines{text: text, skip: headerLine}
	table := newTable(lines, separator)
	columns, usable := r.readHeader(headerLine, header)
	for usable {
		lines.taken = 0
		cells, err := table.Read()
		syntax, malformed := errors.AsType[*csv.ParseError](err)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errRecordTooLong):
			r.problems.refuse(lines.number, "", "unreadable", "%s", errRecordTooLong)
			return nil
		case err != nil && !malformed:
			return err
		}
		if err := r.count(); err != nil {
			return err
		}
		if malformed {
			r.problems.refuse(headerLine+syntax.StartLine, columnAt(columns, len(cells)), "unreadable",
				"a quote is out of place; put the whole cell in quotes, and double the quotes inside it")
			continue
		}
		line, _ := table.FieldPos(0)
		if rec, ok := r.arrange(headerLine+line, columns, cells); ok {
			if err := r.row(headerLine+line, &rec); err != nil {
				return err
			}
		}
	}
	return nil
}

func newTable(text io.Reader, separator rune) *csv.Reader {
	table := csv.NewReader(text)
	table.Comma, table.FieldsPerRecord, table.ReuseRecord = separator, -1, true
	table.TrimLeadingSpace = separator != '\t' // it would take an empty cell's tab for a space
	return table
}

// findHeader returns the first line that names two columns, and so passes over any title.
func findHeader(head []byte) (line int, separator rune, header []string) {
	for text := range bytes.Lines(head) {
		line++
		for _, separator := range ",;\t|" {
			cells, _ := newTable(bytes.NewReader(bytes.TrimRight(text, " \n")), separator).Read()
			known := 0
			for _, cell := range cells {
				if _, ok := columnsByName[fold(cell)]; ok {
					known++
				}
			}
			if known >= 2 {
				return line, separator, cells
			}
		}
	}
	return 0, 0, nil
}

// readHeader tells which column each position holds, and whether the rows are worth reading.
func (r *reader) readHeader(line int, header []string) (columns []column, usable bool) {
	for i, name := range header {
		if repaired, ok := repair(name); ok {
			name = repaired
		}
		c := r.columnNamed(name)
		switch {
		case r.ignored[strconv.Itoa(i+1)]:
			c = colIgnored
		case fold(name) == "":
			c = colUnnamed
		case c == colUnknown:
			r.refuseColumn(line, name)
		case c >= 0 && slices.Contains(columns, c):
			r.problems.refuse(line, c.String(), "duplicate_column", "there are two columns of this name; keep one")
		}
		columns = append(columns, c)
	}
	usable = true
	for _, group := range [][]column{{colName}, {colKey, colHash}, {colScopes, colRoles, colInherit}} {
		if slices.ContainsFunc(group, func(c column) bool { return slices.Contains(columns, c) }) {
			continue
		}
		var names []string
		for _, c := range group {
			names = append(names, c.String())
		}
		r.problems.refuse(line, names[0], "missing_column", "the file needs a column named %s; add one", strings.Join(names, " or "))
		usable = false
	}
	return columns, usable
}

// arrange puts a row's cells under their columns. It refuses a row that is cut short, since a limit
// such as its expiry may be what is missing.
func (r *reader) arrange(line int, columns []column, cells []string) (rec record, ok bool) {
	if !slices.ContainsFunc(cells, func(cell string) bool { return trim(cell) != "" }) {
		return rec, false
	}
	for i := range max(len(cells), len(columns)) {
		switch named := i < len(columns) && columns[i] != colUnnamed; {
		case named && i >= len(cells):
			r.problems.refuse(line, columnAt(columns, i), "unreadable", "the row ends before this column; give it all %d cells, empty or not", len(columns))
			return rec, false
		case !named && i < len(cells) && trim(cells[i]) != "":
			cure := "put quotes around a cell that holds the separator"
			if i < len(columns) {
				cure = "name the column, or give its number in the option ignore_columns"
			}
			r.problems.refuse(line, columnAt(columns, i), "unreadable", "the header has no name for this cell; %s", cure)
			return rec, false
		case named && columns[i] >= 0:
			rec[columns[i]] = cells[i]
		}
	}
	return rec, true
}

// columnAt names a position, by its number if it holds no known column.
func columnAt(columns []column, i int) string {
	if i < len(columns) && columns[i] >= 0 {
		return columns[i].String()
	}
	return fmt.Sprint(i + 1)
}

// tableLines yields the lines below the header, without the spaces at their ends, which package csv
// refuses after a quote.
type tableLines struct {
	text         *bufio.Reader
	skip, number int
	// taken counts the bytes of the row being read.
	taken     int
	buf, rest []byte
}

func (l *tableLines) Read(p []byte) (n int, err error) {
	for len(l.rest) == 0 {
		l.number++
		if l.buf, err = readLine(l.text, l.buf[:0]); err != nil {
			return 0, err
		}
		if l.taken += max(len(l.buf), 1); l.taken > maxRecord {
			return 0, errRecordTooLong
		}
		if l.number > l.skip {
			l.rest = append(bytes.TrimRight(l.buf, " "), '\n')
		}
	}
	n = copy(p, l.rest)
	l.rest = l.rest[n:]
	return n, nil
}
