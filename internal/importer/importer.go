// Package importer reads a file of existing keys, in the forms in which people save one and other
// products export one. It knows nothing of the instance: whether a key may be imported is not its to say.
//
// A file, be it a table or JSON, is taken apart into entries, whose cells go by the file's own names. The
// options, and the product that the file is from, turn each entry into a record, which has Keyward's
// columns. Parsing a record gives a KeyLine. What is wrong becomes a problem, and what is passed over or
// guessed a warning. Only one entry is in memory at a time.
package importer

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/spool"
)

const (
	// maxRows bounds the time and the memory that one import takes.
	maxRows = 2_000_000
	// headSize is how much of a file is looked at to tell its form.
	headSize = 64 << 10
)

// Findings are what there is to say of a file, beside its rows.
type Findings struct {
	Problems Problems
	Warnings Warnings
}

// reader reads one file.
type reader struct {
	settings
	*Findings
	// source yields the file from its start.
	source func() io.Reader
	now    time.Time
	emit   func(*KeyLine) error

	headings map[string]*heading
	// found holds the columns of the option map that the file has.
	found map[string]bool
	// refused holds the columns that have been refused, since every row repeats them.
	refused map[string]bool
	// misnamed is true once the file has been refused as the export of a product that the options do not name.
	misnamed bool
	// hashInKey is true for the columns of Better Auth, when the option from does not say so.
	hashInKey bool
	plans     usagePlans
	rows      int
}

// Upload is a file to read.
type Upload struct {
	Body    io.Reader
	Options ReadOptions
	// Now is when the file was made, as far as is known.
	Now time.Time
	// Folder is where a copy is kept while the file is read, as for spool.Copy.
	Folder string
}

// Read passes each row of a file to emit, faulty ones too, and adds to the report. Its error is a fault
// of the options, of the body or of emit, or a file that is too large, of which no row is emitted.
func Read(in Upload, report *Findings, emit func(*KeyLine) error) error {
	s, err := in.Options.settle()
	if err != nil {
		return err
	}
	file, err := spool.Copy(in.Body, in.Folder)
	if err != nil {
		return err
	}
	defer file.Close()
	r := &reader{
		settings: s, Findings: report, source: file.Open, now: in.Now, emit: emit,
		headings: map[string]*heading{}, found: map[string]bool{}, refused: map[string]bool{},
	}
	if err := r.read(); err != nil {
		return err
	}
	r.finish()
	return nil
}

func (r *reader) read() error {
	if err := refuseArchive(r.source()); err != nil {
		return err
	}
	head, err := r.open().Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch start := bytes.TrimLeft(head, " \t\n"); {
	case len(bytes.TrimSpace(start)) == 0:
		return problem.New(problem.Unreadable, "unreadable", "the file is empty; send CSV, JSON or JSON Lines")
	case r.product != kong && kongJSON.Match(start):
		r.askForProduct(1, kong)
		return nil
	case jsonStart.Match(start):
		return r.readJSON(r.open, start)
	case r.product == kong && kongYAML.Match(head) && !fence.Match(head):
		return r.readYAML()
	}
	return r.readTable(head)
}

// open returns the file's text from its start.
func (r *reader) open() *bufio.Reader {
	return bufio.NewReaderSize(decode(r.source(), r.codePage), headSize)
}

// count notes one more row, whether or not it can be read.
func (r *reader) count() error {
	if r.rows++; r.rows > maxRows {
		return problem.New(problem.TooLarge, "too_large",
			"the file has over %d rows, so nothing was imported; split it", maxRows)
	}
	return nil
}

// finish says what only the whole file can show.
func (r *reader) finish() {
	r.Problems.entry, r.Problems.origins = 0, nil
	if r.rows == 0 {
		return
	}
	for _, m := range r.mapped {
		if !r.found[fold(m.from)] && r.Problems.Count == 0 {
			r.Problems.refuse(1, discreet(m.from), "missing_column",
				"the option map names this column, which the file does not have; check its spelling")
		}
	}
	if r.product != nil && r.product.finish != nil {
		r.product.finish(r)
	}
}
