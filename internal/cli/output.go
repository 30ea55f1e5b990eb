package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/keyward/keyward/client"
)

// field is one thing that a person is shown of an object.
type field struct{ name, text string }

// view is how a kind of object is shown: its fields, of which a table has the first columns.
type view[T any] struct {
	plural  string
	columns int
	fields  func(*T) []field
}

// show prints one object, or passes on the error of the call that should have returned it.
func (v view[T]) show(r *remote, object *T, err error) error {
	switch {
	case err != nil:
		return err
	case r.JSON:
		return printJSON(object)
	}
	return v.describe(os.Stdout, object)
}

func (v view[T]) describe(to io.Writer, object *T) error {
	table := newTable(to)
	for _, f := range v.fields(object) {
		writeRow(table, f.name, f.text)
	}
	return table.Flush()
}

// handOut prints a secret alone on standard output, for $(…) and pipes, and the rest for the person.
func (v view[T]) handOut(r *remote, object *T, value string) error {
	if r.JSON || value == "" {
		return v.show(r, object, nil)
	}
	_ = v.describe(os.Stderr, object)
	say("\nKeep the key now. It is shown this once:")
	_, err := fmt.Println(value)
	return err
}

// list prints up to limit objects, or all if that is 0. After an error it prints nothing that a
// script could take for the whole list.
func (v view[T]) list(r *remote, objects iter.Seq2[*T, error], limit int) error {
	out := bufio.NewWriter(os.Stdout)
	table, count, more := newTable(out), 0, false
	for object, err := range objects {
		if err != nil {
			return err
		}
		if more = count == limit && limit > 0; more {
			break
		}
		if count++; !r.JSON {
			v.writeRow(table, object, count == 1)
			continue
		}
		text, err := json.MarshalIndent(object, "  ", "  ")
		if err != nil {
			return err
		}
		opening := ","
		if count == 1 {
			opening = "["
		}
		_, _ = fmt.Fprintf(out, "%s\n  %s", opening, text)
	}
	switch {
	case r.JSON && count == 0:
		_, _ = out.WriteString("[]\n")
	case r.JSON:
		_, _ = out.WriteString("\n]\n")
	case count == 0:
		say("No %s.", v.plural)
	}
	err := cmp.Or(table.Flush(), out.Flush())
	if more {
		say("These are the newest %d %s; --limit 0 lists them all.", limit, v.plural)
	}
	return err
}

func (v view[T]) writeRow(table io.Writer, object *T, withHeader bool) {
	var names, texts []string
	for _, f := range v.fields(object)[:v.columns] {
		names, texts = append(names, strings.ToUpper(f.name)), append(texts, f.text)
	}
	if withHeader {
		writeRow(table, names...)
	}
	writeRow(table, texts...)
}

func newTable(to io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(to, 0, 0, 2, ' ', 0) }

func writeRow(table io.Writer, cells ...string) {
	for i, cell := range cells {
		cells[i] = cmp.Or(printable(cell), "-")
	}
	_, _ = fmt.Fprintln(table, strings.Join(cells, "\t")) // Flush reports a failure
}

// printable keeps other people's text from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

func printJSON(value any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func yesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

func timeText(t *time.Time, none string) string {
	if t == nil {
		return none
	}
	return t.UTC().Format(time.RFC3339)
}

// limitText shows a list for which nil is no limit.
func limitText(list []string) string {
	if list == nil {
		return "any"
	}
	return strings.Join(list, " ")
}

func grantsText(grants []client.Grant) string {
	words := make([]string, len(grants))
	for i, g := range grants {
		if words[i] = g.Role; g.Resource != "" {
			words[i] += "@" + g.Resource
		}
	}
	return strings.Join(words, " ")
}

func rateText(limit *client.RateLimit) string {
	if limit == nil {
		return "none"
	}
	return fmt.Sprintf("%d/%ds", limit.Limit, limit.WindowSeconds)
}
