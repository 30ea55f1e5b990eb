package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"text/tabwriter"
	"unicode"
)

// field is one thing that a person is shown of an object.
type field struct{ name, text string }

// view is how a kind of object is shown: its fields, of which a table has the first columns.
type view[T any] struct {
	plural string
	// secret is what handOut calls the value, if that is not a key.
	secret  string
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
	say("\nKeep the %s now. It is shown this once:", cmp.Or(v.secret, "key"))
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
		more = count == limit && limit > 0
		if more {
			break
		}
		if count++; !r.JSON {
			v.writeRow(table, object, count == 1)
			continue
		}
		var text bytes.Buffer
		if err := newEncoder(&text, "  ", "  ").Encode(object); err != nil {
			return err
		}
		opening := ","
		if count == 1 {
			opening = "["
		}
		_, _ = fmt.Fprintf(out, "%s\n  %s", opening, bytes.TrimSpace(text.Bytes()))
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

// newEncoder writes JSON as the API does, with & and < as they are.
func newEncoder(to io.Writer, prefix, indent string) *json.Encoder {
	encoder := json.NewEncoder(to)
	encoder.SetIndent(prefix, indent)
	encoder.SetEscapeHTML(false)
	return encoder
}

func printJSON(value any) error { return newEncoder(os.Stdout, "", "  ").Encode(value) }

// report prints an answer that holds a list: all of it as JSON, and else the list as a table.
func (v view[T]) report(r *remote, whole any, items []T) error {
	if r.JSON {
		return printJSON(whole)
	}
	return v.list(r, func(yield func(*T, error) bool) {
		for i := range items {
			if !yield(&items[i], nil) {
				return
			}
		}
	}, 0)
}

func printCSV(r *remote, open func() (io.ReadCloser, error)) error {
	if r.JSON {
		return usage("--csv and --json can't be used together")
	}
	rows, err := open()
	if err != nil {
		return err
	}
	defer rows.Close()
	_, err = io.Copy(os.Stdout, rows)
	return err
}
