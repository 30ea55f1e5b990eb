package importer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

const (
	// maxListed is how many problems are kept. The rest are only counted.
	maxListed     = 10_000
	longestDetail = 800
)

// LineProblem is one thing that is wrong with a file.
type LineProblem struct {
	Line   int    `json:"line" doc:"The line on which the row begins, from 1."`
	Entry  int    `json:"entry,omitempty" doc:"In a JSON list, which may be all on one line: the row's place, from 1."`
	Column string `json:"column" doc:"The column's name, or its number if it has none. Empty when the whole row is at fault."`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

func (p LineProblem) String() string {
	place := fmt.Sprint("line ", p.Line)
	if p.Entry > 0 {
		place += fmt.Sprint(", entry ", p.Entry)
	}
	if p.Column != "" {
		place += ", column " + p.Column
	}
	return place + ": " + p.Detail
}

// Problems is all that is wrong with a file. None of them quotes what could be a key.
type Problems struct {
	Listed []LineProblem
	Count  int

	// entry is the place of the row being read, if that is in a JSON list.
	entry int
	// origins are the file's own headings for the columns of the row being read.
	origins *[columnCount]*heading
}

// Add notes a refusal of a row. Its Field names the column.
func (ps *Problems) Add(line int, refusal *problem.Error) {
	name := refusal.Field
	if i := slices.Index(columnNames[:], name); i >= 0 && ps.origins != nil {
		name = nameOf(column(i), ps.origins[i])
	}
	detail := strings.TrimPrefix(refusal.Detail, refusal.Field+": ")
	ps.add(LineProblem{Line: line, Column: name, Code: refusal.Code, Detail: detail})
}

// nameOf is what a message calls a column: the file's name for it, where that is not Keyward's.
func nameOf(c column, origin *heading) string {
	if origin == nil || origin.folded == fold(c.String()) {
		return c.String()
	}
	return origin.shown()
}

func (ps *Problems) refuse(line int, column, code, format string, args ...any) {
	ps.add(LineProblem{Line: line, Column: column, Code: code, Detail: fmt.Sprintf(format, args...)})
}

func (ps *Problems) add(p LineProblem) {
	if ps.Count++; len(ps.Listed) == maxListed {
		return
	}
	p.Detail = secret.Redact(quoted.ReplaceAllStringFunc(p.Detail, func(text string) string {
		return `"` + discreet(text[1:len(text)-1]) + `"`
	}))
	p.Detail = fmt.Sprintf("%.*s", longestDetail, p.Detail)
	p.Entry = ps.entry
	ps.Listed = append(ps.Listed, p)
}

// Err returns the problems, in the order of their lines, or nil if there are none.
func (ps *Problems) Err() error {
	if ps.Count == 0 {
		return nil
	}
	slices.SortStableFunc(ps.Listed, func(a, b LineProblem) int { return cmp.Compare(a.Line, b.Line) })
	return ps
}

func (ps *Problems) Error() string { return ps.Unwrap().Error() }

// Unwrap sums the problems up as one refusal.
func (ps *Problems) Unwrap() error {
	count := "a problem"
	if ps.Count > 1 {
		count = fmt.Sprintf("%d problems", ps.Count)
	}
	return problem.New(problem.Invalid, "invalid_file",
		"the file has %s, so nothing was imported; %s", count, ps.Listed[0])
}

var (
	quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)
	// harmless is words, as in a scope or a column's name, or an e-mail address.
	harmless = regexp.MustCompile(`^[A-Za-z][a-z]{0,14}(([ _:./-]+[A-Za-z]|[A-Z][a-z])[a-z]{0,14})*$` +
		`|^[\w.+-]{1,30}@[\w-]+(\.[\w-]+)+$`)
)

// discreet cuts short a text that could be a key in the wrong column. Another system's keys have no
// shape by which to know them.
func discreet(text string) string {
	text = strings.ToValidUTF8(text, "?")
	if len(text) < shortestKey || len(text) <= 100 && harmless.MatchString(text) {
		return text
	}
	return fmt.Sprintf("%.4s…", text)
}
