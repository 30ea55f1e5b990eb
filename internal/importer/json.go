package importer

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
)

var (
	// jsonStart tells JSON from a table whose title begins with a bracket.
	jsonStart = regexp.MustCompile(`^(\{\s*["}]|\[\s*[\[\]{"])`)
	// jsonWrapper is an object around the list, as an API answers.
	jsonWrapper = regexp.MustCompile(`^\{\s*"(items|keys|api_keys|data)"\s*:\s*\[`)

	errNotObject = errors.New(`a key must be an object, such as {"name": …, "key": …, "scopes": […]}`)
	errTrailing  = errors.New("something follows the list of keys; take it out")
)

// jsonReader reads objects whose members are the columns.
type jsonReader struct {
	*reader
	// refused holds the unknown members that have been reported, since every object repeats them.
	refused map[string]bool
}

// readJSON reads a list of objects, or objects one after another.
func (r *reader) readJSON(text *bufio.Reader, start []byte) error {
	j := &jsonReader{reader: r, refused: map[string]bool{}}
	firstLine, _, _ := bytes.Cut(start, []byte("\n"))
	wrapped := jsonWrapper.Match(start)
	if start[0] == '{' && !wrapped && bytes.Contains(firstLine, []byte("}")) {
		return j.readLines(text)
	}
	opening := 0
	if wrapped {
		opening = 3 // the brace, the name and the bracket
	} else if start[0] == '[' {
		opening = 1
	}
	return j.readValues(&lineCounter{text: text, line: 1}, opening)
}

// readLines reads JSON Lines, where a line that cannot be read does not hide the next.
func (j *jsonReader) readLines(text *bufio.Reader) (err error) {
	var buf []byte
	for line := 1; ; line++ {
		switch buf, err = readLine(text, buf[:0]); {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errRecordTooLong):
			j.problems.refuse(line, "", "unreadable", "%s", err)
			return nil
		case err != nil:
			return err
		}
		if err := j.readValues(&lineCounter{text: bytes.NewReader(buf), line: line}, 0); err != nil {
			return err
		}
	}
}

// readValues reads the objects that follow some opening tokens, and the tokens that close those.
func (j *jsonReader) readValues(lines *lineCounter, opening int) error {
	d := json.NewDecoder(lines)
	err := skipTokens(d, opening)
	for err == nil && d.More() {
		if err := j.count(); err != nil {
			return err
		}
		var rec record
		var line int
		if opening > 0 {
			j.problems.entry++
		}
		if line, err = j.readObject(d, lines, &rec); err == nil {
			if err := j.row(line, &rec); err != nil {
				return err
			}
		}
	}
	if err == nil {
		err = skipTokens(d, (opening+1)/2)
	}
	if err == nil {
		if _, err = d.Token(); errors.Is(err, io.EOF) {
			return nil
		}
		err = errTrailing
	}
	if lines.failure != nil {
		return lines.failure
	}
	detail := "this is not valid JSON; look for a comma, quote or bracket that is missing or spare"
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		detail = "the JSON ends too soon; check that it was saved whole"
	case errors.Is(err, errNotObject), errors.Is(err, errTrailing), errors.Is(err, errRecordTooLong):
		detail = err.Error()
	}
	j.problems.refuse(lines.at(d.InputOffset()), "", "unreadable", "%s", detail)
	return nil
}

func skipTokens(d *json.Decoder, n int) (err error) {
	for ; n > 0 && err == nil; n-- {
		_, err = d.Token()
	}
	return err
}

func (j *jsonReader) readObject(d *json.Decoder, lines *lineCounter, rec *record) (line int, err error) {
	if token, err := d.Token(); err != nil {
		return 0, err
	} else if token != json.Delim('{') {
		return 0, errNotObject
	}
	line = lines.at(d.InputOffset())
	var seen [columnCount]bool
	for d.More() {
		token, err := d.Token()
		if err != nil {
			return 0, err
		}
		var value json.RawMessage
		if err := d.Decode(&value); err != nil {
			return 0, err
		}
		name, _ := token.(string)
		switch c := j.columnNamed(name); {
		case c == colUnknown:
			j.refuseMember(line, name)
		case c >= 0 && seen[c]:
			j.problems.refuse(line, c.String(), "duplicate_column", "the object has this twice; keep one")
		case c >= 0:
			seen[c], rec[c] = true, cellOf(value)
		}
	}
	return line, skipTokens(d, 1)
}

func (j *jsonReader) refuseMember(line int, name string) {
	if name = fmt.Sprintf("%.200s", name); !j.refused[name] && len(j.refused) < maxListed {
		j.refused[name] = true
		j.refuseColumn(line, name)
	}
}

// cellOf writes a value as a table would hold it.
func cellOf(value json.RawMessage) (cell string) {
	text, ok := repair(string(value))
	switch {
	case text == "null":
		return ""
	case !ok || value[0] != '"':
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
