package importer

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// deepest bounds the nesting of what is passed over. Package json bounds the rest.
const deepest = 1000

var (
	// jsonStart tells JSON from a table whose title begins with a bracket.
	jsonStart = regexp.MustCompile(`^(\{\s*["}]|\[\s*[\[\]{"])`)

	errNotObject = errors.New(`a key must be an object, such as {"name": …, "key": …, "scopes": […]}`)
	errTrailing  = errors.New("something follows the list of keys; take it out")
	errTooDeep   = errors.New("the JSON is nested too deeply; take out what is not a key")
)

// jsonFile is a list of objects, or objects one after another. Each of the latter is a key, or a page of
// an API's answer with a list of keys among its members.
type jsonFile struct {
	*reader
	// counting is true while the rows are only counted.
	counting bool
	decoder  *json.Decoder
	lines    *lineCounter
	entry    entry
	// failure is an error that is not the file's fault.
	failure error
	// lastPage is what the last page says beside its list.
	lastPage []cell
}

func (r *reader) readJSON(open func() *bufio.Reader, start []byte) error {
	firstLine, _, whole := bytes.Cut(start, []byte("\n"))
	byLine := start[0] == '{' && whole && bytes.Contains(firstLine, []byte("}")) && !r.isPage(start)
	// Counting is quick, and spares a file that is too large the check of every row.
	for _, counting := range []bool{true, false} {
		j := &jsonFile{reader: r, counting: counting}
		r.rows = 0
		if byLine {
			j.readLines(&lines{text: open()})
		} else {
			j.readText(open(), 1, start[0] == '[')
		}
		if j.failure != nil {
			return j.failure
		}
		j.checkLastPage()
	}
	return nil
}

// readLines reads JSON Lines, where a line that cannot be read does not hide the next.
func (j *jsonFile) readLines(l *lines) {
	for j.failure == nil {
		switch text, err := l.next(); {
		case errors.Is(err, io.EOF):
			return
		case errors.Is(err, errRecordTooLong):
			j.refuse(l.number, err)
			return
		case err != nil:
			j.failure = err
		case len(bytes.TrimSpace(text)) == 0:
		case j.counting:
			j.failure = j.count()
		default:
			j.readText(bytes.NewReader(text), l.number, false)
		}
	}
}

func (j *jsonFile) readText(text io.Reader, line int, isList bool) {
	j.lines = &lineCounter{text: text, line: line}
	j.decoder = json.NewDecoder(j.lines)
	j.decoder.UseNumber()
	var err error
	if isList {
		if _, err = j.decoder.Token(); err == nil {
			err = j.readList()
		}
	}
	for !isList && err == nil && j.decoder.More() {
		err = j.readObject(true)
	}
	if err == nil {
		if _, err = j.decoder.Token(); errors.Is(err, io.EOF) {
			return
		}
		err = errTrailing
	}
	if j.failure == nil {
		j.failure = j.lines.failure
	}
	if j.failure == nil {
		j.refuse(j.line(), err)
	}
}

func (j *jsonFile) line() int { return j.lines.at(j.decoder.InputOffset()) }

func (j *jsonFile) refuse(line int, err error) {
	detail := "this is not valid JSON; look for a comma, quote or bracket that is missing or spare"
	switch {
	case j.counting:
		return
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		detail = "the JSON ends too soon; check that it was saved whole"
	case strings.Contains(err.Error(), "exceeded max depth"):
		detail = errTooDeep.Error()
	case slices.Contains([]error{errNotObject, errTrailing, errTooDeep, errRecordTooLong}, err):
		detail = err.Error()
	}
	j.Problems.refuse(line, "", "unreadable", "%s", detail)
}

// readList reads the keys that follow an opening bracket, and the closing one.
func (j *jsonFile) readList() (err error) {
	var skipped json.RawMessage
	for err == nil && j.decoder.More() {
		if !j.counting {
			j.Problems.entry++
			err = j.readObject(false)
		} else if j.failure = j.count(); j.failure != nil {
			return j.failure
		} else if err = j.decoder.Decode(&skipped); err == nil {
			j.line()
		}
	}
	if err == nil {
		_, err = j.decoder.Token()
	}
	return err
}

// readObject reads a key or, at the top of the file, a page of them.
func (j *jsonFile) readObject(top bool) error {
	if token, err := j.decoder.Token(); err != nil {
		return err
	} else if token != json.Delim('{') {
		return errNotObject
	}
	line := j.line()
	var cells []cell
	isPage := false
	for size := 0; j.decoder.More(); {
		token, err := j.decoder.Token()
		if err != nil {
			return err
		}
		name, _ := token.(string)
		c := cell{heading: j.heading(name)}
		var value json.RawMessage
		switch {
		case top && j.holdsList(c.folded):
			if value, err = j.readListOrValue(); value == nil {
				isPage = true
			}
		case top && j.product != nil && j.product.passesOver != nil && j.product.passesOver(c.folded):
			isPage, value = true, json.RawMessage(`"…"`)
			err = j.skipValue()
		default:
			err = j.decoder.Decode(&value)
		}
		if err != nil {
			return err
		}
		if size += len(name) + len(value) + memberCost; size > maxRecord {
			return errRecordTooLong
		}
		if value != nil {
			c.text = cellOf(value)
			cells = append(cells, c)
		}
	}
	if _, err := j.decoder.Token(); err != nil {
		return err
	}
	if isPage {
		j.notePage(line, cells)
	} else {
		j.failure = j.readKey(line, cells)
	}
	return j.failure
}

// memberCost is what a member takes in memory beside its text.
const memberCost = 32

func (j *jsonFile) readKey(line int, cells []cell) error {
	if j.counting {
		return j.count()
	}
	for each, err := range j.keysIn(cells) {
		if err := j.count(); err != nil {
			return err
		}
		if err != nil {
			j.Problems.refuse(line, "", "unreadable", "%s", err)
			return nil
		}
		if j.refuseUnnamedProduct(line, headingsOf(each)) {
			return nil
		}
		j.entry.begin(j.reader, line)
		j.entry.addMembers(each)
		if err := j.readEntry(&j.entry); err != nil {
			return err
		}
	}
	return nil
}

func headingsOf(cells []cell) []*heading {
	headings := make([]*heading, len(cells))
	for i, c := range cells {
		headings[i] = c.heading
	}
	return headings
}

// readListOrValue reads a member that may be the list of keys, for which it returns no value.
func (j *jsonFile) readListOrValue() (value json.RawMessage, err error) {
	token, err := j.decoder.Token()
	switch {
	case err != nil:
		return nil, err
	case token == json.Delim('['):
		return nil, j.readList()
	case token != json.Delim('{'):
		return json.Marshal(token)
	}
	// The brace has been read, so the object must be put together again.
	value = []byte("{")
	for j.decoder.More() {
		var member json.RawMessage
		if token, err = j.decoder.Token(); err == nil {
			err = j.decoder.Decode(&member)
		}
		if err != nil {
			return nil, err
		}
		name, _ := json.Marshal(token)
		value = append(append(append(append(value, name...), ':'), member...), ',')
	}
	_, err = j.decoder.Token()
	return append(bytes.TrimSuffix(value, []byte(",")), '}'), err
}

// skipValue passes over a value of any size.
func (j *jsonFile) skipValue() error {
	for depth := 0; depth <= deepest; {
		token, err := j.decoder.Token()
		switch token {
		case json.Delim('['), json.Delim('{'):
			depth++
		case json.Delim(']'), json.Delim('}'):
			depth--
		}
		j.line()
		if err != nil || depth == 0 {
			return err
		}
	}
	return errTooDeep
}

// cellOf writes a value as a table would hold it.
func cellOf(value json.RawMessage) (cell string) {
	switch {
	case string(value) == "null":
		return ""
	case value[0] != '"':
		return string(value)
	}
	text := string(value)
	if !bytes.Contains(value, []byte(`\`)) {
		return text[1 : len(text)-1]
	}
	text, ok := repair(text)
	if !ok {
		return string(value) // unquoting would hide bytes that are not UTF-8
	}
	_ = json.Unmarshal([]byte(text), &cell) // the decoder has checked it
	return cell
}

// lineCounter tells the line of an offset in what it has read, for offsets that only grow.
type lineCounter struct {
	text io.Reader
	line int
	// unseen is what has been read past offset.
	unseen  []byte
	offset  int64
	failure error
}

func (l *lineCounter) Read(p []byte) (int, error) {
	if len(l.unseen) > maxRecord {
		return 0, errRecordTooLong
	}
	n, err := l.text.Read(p[:min(len(p), headSize)])
	l.unseen = append(l.unseen, p[:n]...)
	if err != nil && !errors.Is(err, io.EOF) {
		l.failure = err
	}
	return n, err
}

func (l *lineCounter) at(offset int64) int {
	n := offset - l.offset
	l.line += bytes.Count(l.unseen[:n], []byte("\n"))
	l.unseen, l.offset = l.unseen[n:], offset
	return l.line
}
