package importer

import "slices"

// The codes of warnings.
const (
	warnColumn      = "ignored_column"
	warnLine        = "ignored_line"
	warnRow         = "ignored_row"
	warnGuess       = "guessed"
	warnSuspect     = "suspect_value"
	warnHash        = "looks_like_hash"
	warnNotEnforced = "not_enforced"
	warnDisabled    = "disabled"
	warnIncomplete  = "incomplete_export"
)

const (
	mostWarnings = 200
	mostLines    = 10
)

// ImportWarning is one thing that was passed over or guessed, in any number of rows.
type ImportWarning struct {
	Code   string `json:"code" enum:"ignored_column,ignored_line,ignored_row,guessed,suspect_value,looks_like_hash,not_enforced,disabled,incomplete_export"`
	Column string `json:"column" doc:"Empty when it is about whole rows, or the whole file."`
	Detail string `json:"detail"`
	Count  int    `json:"count" doc:"How often it applies."`
	Lines  []int  `json:"lines" nullable:"false" doc:"The first ten lines on which it does."`
}

// Warnings is all that was passed over or guessed in a file. None of them quotes a cell.
type Warnings struct {
	Listed []ImportWarning
	index  map[[3]string]int
}

// add counts one more case of a warning. The line is 0 for the whole file.
func (ws *Warnings) add(line int, code, column, detail string) {
	i, seen := ws.index[[3]string{code, column, detail}]
	if !seen && column != "" && len(ws.Listed) >= mostWarnings {
		// The details are few, but a file may have any number of columns.
		ws.add(line, code, "", detail)
		return
	}
	if !seen {
		if ws.index == nil {
			ws.index = map[[3]string]int{}
		}
		i = len(ws.Listed)
		ws.index[[3]string{code, column, detail}] = i
		ws.Listed = append(ws.Listed, ImportWarning{Code: code, Column: column, Detail: detail, Lines: []int{}})
	}
	w := &ws.Listed[i]
	w.Count++
	if line > 0 && len(w.Lines) < mostLines && !slices.Contains(w.Lines, line) {
		w.Lines = append(w.Lines, line)
	}
}
