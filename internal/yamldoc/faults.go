package yamldoc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxFaults ends the reading of a file that is something else altogether.
const maxFaults = 1000

// Fault is one thing that is wrong with a file.
type Fault struct {
	Line  int
	Cause string
}

func (f Fault) Error() string { return fmt.Sprintf("line %d: %s", f.Line, f.Cause) }

func faultAt(line int, format string, args ...any) Fault {
	return Fault{line, fmt.Sprintf("%.1000s", fmt.Sprintf(format, args...))}
}

// faults are all that is wrong with a file, each once however many rules share it.
type faults struct {
	found   []Fault
	seen    map[Fault]bool
	noted   int
	stopped bool
}

// Noted counts the faults so far, repeats too, so that a step can tell whether what it read was sound.
func (f *faults) Noted() int { return f.noted }

// Faults lists the faults in the order of the file.
func (f *faults) Faults() []Fault {
	slices.SortStableFunc(f.found, func(a, b Fault) int { return a.Line - b.Line })
	return f.found
}

// Note notes a fault on a line.
func (f *faults) Note(line int, format string, args ...any) {
	if f.noted++; f.stopped {
		return
	}
	next := faultAt(line, format, args...)
	if f.seen[next] {
		return
	}
	if len(f.found) == maxFaults {
		next, f.stopped = faultAt(line, "there are more problems from here on; fix the others first"), true
	}
	f.seen[next], f.found = true, append(f.found, next)
}

// Stop notes a fault past which the file is not read.
func (f *faults) Stop(line int, format string, args ...any) {
	f.Note(line, format, args...)
	f.stopped = true
}

// Err lists the faults in the order of the file, one to a line.
func (f *faults) Err() error {
	switch len(f.found) {
	case 0:
		return nil
	case 1:
		return f.found[0]
	}
	var list FaultList
	for _, each := range f.Faults() {
		list = append(list, each.Error())
	}
	return list
}

// FaultList is the error for a file with several problems. Its text has each on a line of its own.
type FaultList []string

func (l FaultList) Error() string {
	return fmt.Sprintf("%d problems:\n  %s", len(l), strings.Join(l, "\n  "))
}

// Visible spells out what a person could not see in a name, such as a no-break space from a web page.
func Visible(name string) string {
	quoted := strconv.QuoteToASCII(fmt.Sprintf("%.100s", name))
	return quoted[1 : len(quoted)-1]
}
