package importer

import (
	"regexp"
	"strings"

	"github.com/keyward/keyward/internal/problem"
)

// digitsKept is how many digits of a number a spreadsheet keeps. It writes zeros for the rest.
const digitsKept = 15

var (
	// failedFormula is what a spreadsheet saves in place of text that it took for a formula, or had no room for.
	failedFormula = regexp.MustCompile(`^(#(NAME\?|VALUE!|REF!|DIV/0!|NUM!|NULL!|N/A|ERROR!|SPILL!|#{3,})|Err:5\d\d)$`)
	scientific    = regexp.MustCompile(`^\d([.,]\d+)?E\+\d{2,3}$`)
)

// unguard takes off what keeps a spreadsheet from changing a cell: ="…" around it, or an apostrophe
// before what would be a formula.
func unguard(cell string) (text string, guarded bool) {
	cell = strings.TrimSpace(cell)
	switch {
	case len(cell) >= 3 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`):
		return strings.ReplaceAll(cell[2:len(cell)-1], `""`, `"`), true
	case len(cell) >= 2 && cell[0] == '\'' && strings.Contains("=+-@", cell[1:2]):
		return cell[1:], true
	}
	return cell, false
}

// checkIntact refuses a cell of a table whose value a spreadsheet has lost or changed.
func (e *entry) checkIntact(c column) error {
	const cure = "export the file again, and do not save it from a spreadsheet"
	cell, secret := e.rec[c], c == colKey || c == colHash
	switch {
	case cell == "":
	case (cell[0] == '#' || cell[0] == 'E') && failedFormula.MatchString(cell):
		return problem.Value(c.String(), "holds a spreadsheet's error in place of its value; %s", cure)
	case strings.Contains(cell, "E+") && scientific.MatchString(cell) && (secret || c == colOwner):
		return problem.Value(c.String(), "is a number that a spreadsheet has rounded; %s", cure)
	case strings.Contains(cell, "E+") && scientific.MatchString(cell):
		e.warn(warnSuspect, c, "looks like a number that a spreadsheet has rounded, and was taken as it stands")
	case secret && strings.Contains(`='"`, cell[:1]):
		return problem.Value(c.String(), "begins with a quote or an equals sign, as a spreadsheet adds them; "+
			"take it off, or if it is part of the key, import the row as JSON")
	case c == colKey && zerosAdded(cell) >= 4:
		return problem.Value(c.String(), "is a number whose last digits a spreadsheet has turned into zeros; %s", cure)
	case c == colKey && zerosAdded(cell) > 0:
		e.warn(warnSuspect, c, "is a number that ends in zeros, which a spreadsheet may have put for its last digits")
	}
	return nil
}

// zerosAdded counts the digits past a number's fifteenth, if they are all zeros.
func zerosAdded(cell string) int {
	if len(strings.TrimRight(cell, "0")) > digitsKept || strings.Trim(cell, "0123456789") != "" {
		return 0
	}
	return max(len(cell)-digitsKept, 0)
}
