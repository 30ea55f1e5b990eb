package importer

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strings"
)

// The values of ReadOptions.Dialect.
const (
	dialectCSV   = "csv"
	dialectMySQL = "mysql"
)

// dialect is how a table keeps its cells apart. With nothing but a separator, it is CSV.
type dialect struct {
	separator rune
	// bare means that a quote is a character like any other, as database clients have it.
	bare bool
	// escaped means that a backslash begins one of MySQL's escapes.
	escaped bool
	// drawn means that the table is laid out for the eye, with a space on either side of each bar.
	drawn bool
}

var (
	// ruler is a line that psql, mysql or Markdown draw through a table.
	ruler = regexp.MustCompile(`^[ |+:]*--[-+|: \t,;]*$`)
	// rowCount is what psql and mysql print below a table.
	rowCount = regexp.MustCompile(`^(\(\d+ [\pL ]+\)|\d+ rows? in set.*)$`)

	mysqlEscapes = strings.NewReplacer(`\\`, `\`, `\t`, "\t", `\n`, "\n", `\r`, "\r", `\0`, "\x00")
)

// findDialect goes through a table for signs of the program that wrote it.
func (r *reader) findDialect(h *header) (dialect, error) {
	d := dialect{separator: h.separator}
	if r.dialect == dialectMySQL {
		d.bare, d.escaped = true, true
	}
	if r.dialect != "" || h.separator == ',' || h.separator == ';' {
		return d, nil
	}
	l, err := r.linesAfter(h.line)
	var s signs
	for err == nil && l.number <= h.line+maxRows {
		var text []byte
		text, err = l.next()
		if l.number == h.line+1 && h.separator == '|' && ruler.Match(text) {
			d.bare = true
			d.drawn = strings.Contains(strings.Join(h.names, "|"), " |")
			return d, nil
		}
		s.note(text, byte(h.separator))
	}
	if err != nil && !ended(err) {
		return d, err
	}
	d.bare = s.bareQuote || s.null && (s.raggedQuote || s.open)
	d.escaped = h.separator == '\t' && s.escape && !s.strayBackslash && (d.bare || s.null || s.doubled)
	if d.bare {
		r.Warnings.add(0, warnGuess, "", "the quotes in the table are not those of CSV, so they were kept as text, "+
			"as mysql and psql write them; if that is wrong, set the option dialect")
	}
	if d.escaped {
		r.Warnings.add(0, warnGuess, "", `backslashes were read as mysql writes them, with \\ for one; `+
			"if that is wrong, set the option dialect")
	}
	return d, nil
}

// signs are what tells a spreadsheet's table from a database client's.
type signs struct {
	bareQuote, raggedQuote, null    bool
	escape, doubled, strayBackslash bool
	// open is true within a quoted cell.
	open bool
}

func (s *signs) note(line []byte, separator byte) {
	for cell := range bytes.SplitSeq(line, []byte{separator}) {
		cell = bytes.Trim(cell, " ")
		quotes := bytes.Count(cell, []byte(`"`))
		switch {
		case s.open:
			s.open = quotes%2 == 0
		case quotes == 0:
			s.null = s.null || string(cell) == "NULL"
		case cell[0] == '"':
			s.open = quotes%2 == 1
			s.raggedQuote = s.raggedQuote || !s.open && cell[len(cell)-1] != '"'
		case !bytes.HasPrefix(cell, []byte(`="`)):
			s.bareQuote = true
		}
	}
	for {
		_, rest, found := bytes.Cut(line, []byte(`\`))
		if !found {
			return
		}
		if len(rest) == 0 || !strings.Contains(`\tnr0N`, string(rest[:1])) {
			s.strayBackslash = true
			return
		}
		s.escape = s.escape || rest[0] != 'N'
		s.doubled = s.doubled || rest[0] == '\\'
		line = rest[1:]
	}
}

// errQuote is a row that cannot be taken apart, from the cell after those that come with it.
var errQuote = errors.New("a quote is out of place; put the whole cell in quotes, and double the quotes inside it")

// rows returns a function that reads the next row, whose cells are good until it is called again.
func (d dialect) rows(l *lines) func() (line int, cells []string, err error) {
	if d.bare {
		return func() (int, []string, error) {
			text, err := l.next()
			for err == nil && len(text) == 0 {
				text, err = l.next()
			}
			return l.number, d.split(string(text)), err
		}
	}
	above, text := l.number, &csvText{lines: l}
	table := newCSV(text, d.separator)
	return func() (int, []string, error) {
		text.taken = 0
		cells, err := table.Read()
		if syntax, malformed := errors.AsType[*csv.ParseError](err); malformed {
			return above + syntax.StartLine, cells, errQuote
		} else if err != nil {
			return l.number, nil, err
		}
		line, _ := table.FieldPos(0)
		return above + line, cells, nil
	}
}

func (d dialect) split(line string) (cells []string) {
	if !d.drawn {
		return strings.Split(line, string(d.separator))
	}
	line = " " + line + " "
	for {
		i := strings.Index(line, " | ")
		if i < 0 {
			return append(cells, line)
		}
		cells, line = append(cells, line[:i]), line[i+2:]
	}
}

func newCSV(text io.Reader, separator rune) *csv.Reader {
	table := csv.NewReader(text)
	table.Comma, table.FieldsPerRecord, table.ReuseRecord = separator, -1, true
	table.TrimLeadingSpace = separator != '\t' // it would take an empty cell's tab for a space
	return table
}

// splitLine takes one line apart before its dialect is known. It returns one cell at least.
func splitLine(line []byte, separator rune) []string {
	if bytes.Contains(line, []byte(`"`)) {
		if cells, err := newCSV(bytes.NewReader(bytes.TrimRight(line, " ")), separator).Read(); err == nil {
			return cells
		}
	}
	return strings.Split(string(line), string(separator))
}

// csvText yields lines as package csv can read them: with no spaces after a last quote, and with quotes
// around a cell such as ="abc", which programs write for a spreadsheet to leave alone.
type csvText struct {
	lines *lines
	// taken counts the bytes of the row being read.
	taken int
	rest  []byte
}

var bareFormula = regexp.MustCompile(`(^|[,;\t|])="([^",;\t|]+)"`)

func (t *csvText) Read(p []byte) (int, error) {
	if len(t.rest) == 0 {
		line, err := t.lines.next()
		if err != nil {
			return 0, err
		}
		if t.taken += max(len(line), 1); t.taken > maxRecord {
			return 0, errRecordTooLong
		}
		if bytes.Contains(line, []byte(`="`)) {
			line = bareFormula.ReplaceAll(line, []byte(`$1"=""$2"""`))
		}
		t.rest = append(bytes.TrimRight(line, " "), '\n')
	}
	n := copy(p, t.rest)
	t.rest = t.rest[n:]
	return n, nil
}
