// Package export streams a whole list as CSV or JSON Lines.
package export

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strings"

	"github.com/keyward/keyward/internal/paging"
)

// The formats, and their media types.
const (
	CSV       = "csv"
	JSONLines = "jsonl"
	// Spreadsheet is CSV with the byte-order mark without which Excel misreads all but ASCII.
	Spreadsheet = "spreadsheet"

	CSVType       = "text/csv"
	JSONLinesType = "application/jsonl"
)

// Stream writes every page of a list as a download. An error means that nothing has been written.
// A later failure breaks the connection, so that a part is never taken for the whole.
func Stream[T any](
	w http.ResponseWriter, format, name string, fetch func(paging.Page) (*paging.List[*T], error),
) error {
	page, err := fetch(paging.Step(""))
	if err != nil {
		return err
	}
	mark := ""
	if format == Spreadsheet {
		format, mark = CSV, "\ufeff"
	}
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.%s"`, name, format))
	write := writeLines[T]
	w.Header().Set("Content-Type", JSONLinesType)
	if format == CSV {
		write = writeCSV[T]
		w.Header().Set("Content-Type", CSVType+"; charset=utf-8")
		_, err = io.WriteString(w, mark+strings.Join(columns[T](), ",")+"\n")
	}
	for err == nil {
		if err = write(w, page.Items); err == nil && page.NextCursor == nil {
			return nil
		}
		if err == nil {
			page, err = fetch(paging.Step(*page.NextCursor))
		}
	}
	panic(http.ErrAbortHandler)
}

func writeLines[T any](w io.Writer, items []*T) error {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	for _, item := range items {
		line.Reset()
		if err := encoder.Encode(item); err != nil {
			return err
		}
		if _, err := w.Write(escapeSteering(line.Bytes())); err != nil {
			return err
		}
	}
	return nil
}

func columns[T any]() (names []string) {
	for field := range reflect.TypeFor[T]().Fields() {
		names = append(names, strings.TrimSuffix(field.Tag.Get("json"), ",omitempty"))
	}
	return names
}

func writeCSV[T any](w io.Writer, items []*T) error {
	records := make([][]string, len(items))
	for i, item := range items {
		for _, value := range reflect.ValueOf(item).Elem().Fields() {
			records[i] = append(records[i], cell(value.Interface()))
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}
