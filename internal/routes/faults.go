package routes

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxFaults ends the reading of a file that is something else altogether.
const maxFaults = 1000

type fault struct {
	line  int
	cause string
}

func (f fault) Error() string { return fmt.Sprintf("line %d: %s", f.line, f.cause) }

func faultAt(line int, format string, args ...any) fault {
	return fault{line, fmt.Sprintf("%.1000s", fmt.Sprintf(format, args...))}
}

// faults are all that is wrong with a file, each once however many rules share it.
type faults struct {
	found []fault
	seen  map[fault]bool
	// noted counts repeats too, so that a step can tell whether what it read was sound.
	noted   int
	stopped bool
}

func (f *faults) note(line int, format string, args ...any) {
	if f.noted++; f.stopped {
		return
	}
	next := faultAt(line, format, args...)
	if f.seen[next] {
		return
	}
	if len(f.found) == maxFaults {
		next, f.stopped = faultAt(line, "there are more problems from here on; mend the others first"), true
	}
	f.seen[next], f.found = true, append(f.found, next)
}

// stop notes a fault past which the file is not read.
func (f *faults) stop(line int, format string, args ...any) {
	f.note(line, format, args...)
	f.stopped = true
}

// err lists the faults in the order of the file, one to a line.
func (f *faults) err() error {
	switch len(f.found) {
	case 0:
		return nil
	case 1:
		return f.found[0]
	}
	slices.SortStableFunc(f.found, func(a, b fault) int { return a.line - b.line })
	var list FaultList
	for _, each := range f.found {
		list = append(list, each.Error())
	}
	return list
}

// FaultList is the error for a file with several problems. Its text has each on a line of its own.
type FaultList []string

func (l FaultList) Error() string {
	return fmt.Sprintf("%d problems:\n  %s", len(l), strings.Join(l, "\n  "))
}

// visible spells out what a person could not see in a name, such as a no-break space from a web page.
func visible(name string) string {
	quoted := strconv.QuoteToASCII(fmt.Sprintf("%.100s", name))
	return quoted[1 : len(quoted)-1]
}
