package importer

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/keyward/keyward/internal/problem"
)

// maxRecord is the most bytes in one row, so that a quote left open cannot fill the memory.
const maxRecord = 1 << 20

var errRecordTooLong = errors.New("the row is over 1 MiB; look for a quote that is not closed")

// decode returns a file's text with lines that end in LF. A byte-order mark outranks the code page.
// With neither, bytes that are not UTF-8 pass through, for repair to judge cell by cell.
func decode(source io.Reader, codePage encoding.Encoding) (io.Reader, error) {
	raw := bufio.NewReader(source)
	start, err := raw.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"} {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, problem.New(problem.Unreadable, "unreadable", "the file is a workbook or an archive; save it as CSV, or unpack it")
		}
	}
	switch {
	case codePage != nil:
	case len(start) == 4 && start[1] == 0 && start[3] == 0:
		codePage = utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case len(start) == 4 && start[0] == 0 && start[2] == 0:
		codePage = utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	default:
		codePage = encoding.Nop
	}
	return transform.NewReader(transform.NewReader(raw, utf.BOMOverride(codePage.NewDecoder())), new(lineEnds)), nil
}

// lineEnds turns CR LF and CR into LF.
type lineEnds struct{ afterCR bool }

func (l *lineEnds) Reset() { l.afterCR = false }

func (l *lineEnds) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	for ; read < len(src); read++ {
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		c, repeat := src[read], l.afterCR && src[read] == '\n'
		if l.afterCR = c == '\r'; l.afterCR {
			c = '\n'
		}
		if !repeat {
			dst[written] = c
			written++
		}
	}
	return written, read, nil
}

// repair returns a cell as UTF-8. One that is not is read as a Windows code page only where the choice
// cannot matter: its accents stand in Latin words, and the Latin code pages agree on them.
func repair(cell string) (text string, ok bool) {
	if utf8.ValidString(cell) {
		return cell, true
	}
	runes := make([]rune, len(cell))
	for i := range runes {
		runes[i] = charmap.Windows1252.DecodeByte(cell[i])
		if runes[i] != charmap.Windows1250.DecodeByte(cell[i]) || runes[i] == utf8.RuneError {
			return "", false
		}
	}
	plainLetter := func(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }
	for i, r := range runes {
		if r >= utf8.RuneSelf && unicode.IsLetter(r) && !slices.ContainsFunc(runes[max(i-1, 0):min(i+2, len(runes))], plainLetter) {
			return "", false
		}
	}
	return string(runes), true
}

// readLine appends the next line to buf, without its end. It returns io.EOF only when no line is left.
func readLine(text *bufio.Reader, buf []byte) ([]byte, error) {
	for {
		part, more, err := text.ReadLine()
		buf = append(buf, part...)
		switch {
		case len(buf) > maxRecord:
			return nil, errRecordTooLong
		case errors.Is(err, io.EOF) && len(buf) > 0:
			return buf, nil
		case err != nil || !more:
			return buf, err
		}
	}
}
