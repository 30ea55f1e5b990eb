package kwtest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// PrintedAsShown fails the test unless an output has each block of text on a page, in which … stands for anything.
func PrintedAsShown(t testing.TB, page, output string) {
	t.Helper()
	for _, shown := range Blocks(t, page, "text") {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(shown)), "…", ".*")
		if !regexp.MustCompile(pattern).MatchString(strings.ReplaceAll(output, "\r", "")) {
			t.Errorf("%s shows\n%s\nand the commands printed\n%s", page, shown, output)
		}
	}
}

// GeneratedTable fails the test unless a page of the manual has a table between the marks that bear its name. With
// update, it puts the table there. The first row is the heading.
func GeneratedTable(t testing.TB, update bool, page, name string, rows [][]string) {
	t.Helper()
	if len(rows) < 2 {
		t.Fatalf("no %s were found", name)
	}
	table := "\n"
	for i, row := range rows {
		table += "|"
		for _, cell := range row {
			table += " " + strings.ReplaceAll(cell, "|", `\|`) + " |"
		}
		table += "\n"
		if i == 0 {
			table += strings.Repeat("|---", len(row)) + "|\n"
		}
	}
	path := filepath.Join(Root(), "docs", page)
	begin, end := "<!-- "+name+", written by `make reference` -->\n", "\n<!-- end of "+name+" -->"
	before, rest, _ := strings.Cut(ReadFile(t, path), begin)
	present, after, found := strings.Cut(rest, end)
	switch {
	case !found:
		t.Fatalf("docs/%s lacks the marks %q and %q", page, begin, end)
	case present == table:
	case update:
		Check(t, os.WriteFile(path, []byte(before+begin+table+end+after), 0o600))
	default:
		t.Errorf("the %s in docs/%s are out of date; run: make reference", name, page)
	}
}
