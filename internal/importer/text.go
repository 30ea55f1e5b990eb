package importer

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/keyward/keyward/internal/problem"
)

// maxRecord is the most bytes in one row, so that a quote left open cannot fill the memory.
const maxRecord = 1 << 20

var errRecordTooLong = errors.New("the row is over 1 MiB; look for a quote that is not closed")

func refuseArchive(file io.Reader) error {
	start, err := bufio.NewReader(file).Peek(6)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	for _, magic := range []string{"PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"} {
		if bytes.HasPrefix(start, []byte(magic)) {
			return problem.New(problem.Unreadable, "unreadable",
				"the file is a workbook or an archive; save it as CSV, or unpack it")
		}
	}
	return nil
}

// decode returns a file's text with lines that end in LF. A byte-order mark outranks the code page.
// With neither, bytes that are not UTF-8 pass through, for repair to judge cell by cell.
func decode(source io.Reader, codePage encoding.Encoding) io.Reader {
	raw := bufio.NewReaderSize(source, headSize)
	start, _ := raw.Peek(4) // reading on meets the same error
	switch {
	case codePage != nil:
	case len(start) == 4 && start[1] == 0 && start[3] == 0:
		codePage = utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case len(start) == 4 && start[0] == 0 && start[2] == 0:
		codePage = utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	default:
		codePage = encoding.Nop
	}
	return transform.NewReader(transform.NewReader(raw, utf.BOMOverride(codePage.NewDecoder())), new(lineEnds))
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

// lines reads a text line by line.
type lines struct {
	text *bufio.Reader
	// number is that of the last line read, from 1.
	number int
	buf    []byte
}

// next returns a line without its end, which is good until the next call. It returns io.EOF only when
// no line is left.
func (l *lines) next() ([]byte, error) {
	l.number++
	l.buf = l.buf[:0]
	for {
		part, more, err := l.text.ReadLine()
		l.buf = append(l.buf, part...)
		switch {
		case len(l.buf) > maxRecord:
			return nil, errRecordTooLong
		case errors.Is(err, io.EOF) && len(l.buf) > 0:
			return l.buf, nil
		case err != nil || !more:
			return l.buf, err
		}
	}
}

// linesAfter opens the file below a line that has been read before.
func (r *reader) linesAfter(number int) (*lines, error) {
	l := &lines{text: r.open()}
	for l.number < number {
		if _, err := l.next(); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// ended reports whether an error is the end of the lines that can be read, and no failure.
func ended(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, errRecordTooLong) }
