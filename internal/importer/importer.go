// Package importer reads a file of existing keys, in the forms in which people save one. It knows
// nothing of the instance: whether a key may be imported is for package manage to say.
package importer

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"time"
	_ "time/tzdata" // a container may have no zone files

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/keyward/keyward/internal/problem"
)

const (
	// maxRows bounds the time and the memory that one import takes.
	maxRows = 2_000_000
	// headSize is how much of a file is looked at to tell its form.
	headSize = 64 << 10
)

// Options settle what a file leaves open.
type Options struct {
	Encoding      string   `query:"encoding" doc:"The code page, such as windows-1251, of a file that is not Unicode."`
	DateOrder     string   `query:"date_order" enum:"dmy,mdy" doc:"How to read a date such as 03/04/2027."`
	TimeZone      string   `query:"time_zone" doc:"The zone, such as UTC or Europe/Berlin, of dates and times that have no offset."`
	HashFormat    string   `query:"hash_format" enum:"sha256_hex,sha256_base64,sha256_base64url,sha512_hex,sanctum" doc:"For hashes whose row names no format."`
	IgnoreColumns []string `query:"ignore_columns" doc:"Columns to pass over, separated by commas. One with no name goes by its number."`
}

// reader is one pass over one file.
type reader struct {
	codePage   encoding.Encoding
	calendar   calendar
	hashFormat string
	ignored    map[string]bool

	problems *Problems
	emit     func(*KeyLine) error
	rows     int
}

// Read passes each row of a file to emit, faulty ones too, and adds what is wrong with the file to
// problems. Its error is a fault of the options, of the source or of emit.
func Read(source io.Reader, options Options, problems *Problems, emit func(*KeyLine) error) error {
	r := &reader{problems: problems, emit: emit, ignored: map[string]bool{}}
	if err := r.configure(options); err != nil {
		return err
	}
	text, err := decode(source, r.codePage)
	if err != nil {
		return err
	}
	buffered := bufio.NewReaderSize(text, headSize)
	head, err := buffered.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch start := bytes.TrimSpace(head); {
	case len(start) == 0:
		return problem.New(problem.Unreadable, "unreadable", "the file is empty; send CSV, JSON or JSON Lines")
	case jsonStart.Match(start):
		return r.readJSON(buffered, start)
	}
	return r.readTable(buffered, head)
}

func (r *reader) configure(o Options) (err error) {
	if o.Encoding != "" {
		if r.codePage, err = htmlindex.Get(o.Encoding); err != nil {
			return problem.Value("encoding", "is not a known one; give a name such as windows-1252, windows-1251, shift_jis or gbk")
		}
	}
	if r.calendar.order = o.DateOrder; o.DateOrder != "" && o.DateOrder != dayFirst && o.DateOrder != monthFirst {
		return problem.Value("date_order", "must be %s or %s", dayFirst, monthFirst)
	}
	if o.TimeZone != "" {
		if r.calendar.zone, err = time.LoadLocation(o.TimeZone); err != nil || o.TimeZone == "Local" {
			return problem.Value("time_zone", "is not a known one; give a name such as UTC or Europe/Berlin")
		}
	}
	if r.hashFormat = o.HashFormat; o.HashFormat != "" && findHashFormat(o.HashFormat) == nil {
		return errHashFormat
	}
	for _, name := range o.IgnoreColumns {
		if strings.TrimSpace(name) != "" {
			r.ignored[fold(name)] = true
		}
	}
	return nil
}

// count notes one more row, whether or not it can be read.
func (r *reader) count() error {
	if r.rows++; r.rows > maxRows {
		return problem.New(problem.TooLarge, "too_large", "the file has over %d rows, so nothing was imported; split it", maxRows)
	}
	return nil
}
