// Package export streams a whole list as CSV or JSON Lines.
package export

import (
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

	CSVType       = "text/csv"
	JSONLinesType = "application/jsonl"
)

// Stream writes every page of a list as a download. An error means that nothing has been written.
// A later failure breaks the connection, so that a part is never taken for the whole.
func Stream[T any](w http.ResponseWriter, format, name string, fetch func(paging.Page) (*paging.List[*T], error)) error {
	page, err := fetch(paging.Step(""))
	if err != nil {
		return err
	}
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s.%s"`, name, format))
	write := writeLines[T]
	w.Header().Set("Content-Type", JSONLinesType)
	if format == CSV {
		write = writeCSV[T]
		w.Header().Set("Content-Type", CSVType+"; charset=utf-8")
		err = csv.NewWriter(w).WriteAll([][]string{columns[T]()})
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
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	for _, item := range items {
		if err := encoder.Encode(item); err != nil {
			return err
		}
	}
	return nil
}

func columns[T any]() (names []string) {
	for field := range reflect.TypeFor[T]().Fields() {
		names = append(names, field.Tag.Get("json"))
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

// cell writes a value so that a spreadsheet takes it as text, never as a formula.
func cell(value any) string {
	text := fmt.Sprint(value)
	if raw, ok := value.(json.RawMessage); ok {
		text = strings.TrimPrefix(string(raw), "null")
	}
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + text
	}
	return text
}
