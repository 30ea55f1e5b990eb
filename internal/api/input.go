package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/problem"
)

var emptyObject = regexp.MustCompile(`^\{\s*\}$`)

var errBadQuery = problem.New(problem.Unreadable, "unreadable",
	"the query string cannot be read; percent-encode its values")

func init() {
	huma.ValidateStrictCasing = true
	huma.NewError = func(status int, message string, causes ...error) huma.StatusError {
		return door.Answer(nil, inputProblem(status, message, causes))
	}
}

// readBody appends a request's body to buf.
func readBody(w http.ResponseWriter, r *http.Request, buf *bytes.Buffer) error {
	return readAtMost(w, r, buf, door.MaxBody, door.ErrTooLarge)
}

func readAtMost(w http.ResponseWriter, r *http.Request, buf *bytes.Buffer, limit int64, errTooLarge error) error {
	if r.ContentLength > limit {
		return errTooLarge
	}
	source := r.Body
	if r.ContentLength < 0 {
		source = http.MaxBytesReader(w, source, limit)
	}
	_, err := buf.ReadFrom(source)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return errTooLarge
	}
	if err != nil {
		return problem.New(problem.Unreadable, "unreadable", "the body did not arrive whole; send it again")
	}
	return nil
}

// prepareInput refuses what huma would read too kindly, and reads any body as JSON, since curl
// labels it a form unless told otherwise.
func prepareInput(w http.ResponseWriter, r *http.Request, takesBody bool) error {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return errBadQuery
	}
	for name, values := range query {
		if len(values) > 1 || !storable(values[0]) {
			return problem.Value(fmt.Sprintf("%.100s", name), "give it once, as plain UTF-8 text")
		}
	}
	if !storable(r.URL.Path) {
		return problem.Missing("object")
	}
	var buf bytes.Buffer
	if err := readBody(w, r, &buf); err != nil {
		return err
	}
	text := bytes.TrimSpace(bytes.TrimPrefix(buf.Bytes(), []byte("\ufeff")))
	switch {
	case len(text) == 0, string(text) == "null":
		text = []byte("{}")
	case !utf8.Valid(text):
		return problem.New(problem.Unreadable, "unreadable", "the body is not valid UTF-8; send JSON in that encoding")
	case !takesBody && !emptyObject.Match(text):
		return problem.New(problem.Invalid, "unknown_field",
			"this route takes no body, so nothing was done; /docs lists its parameters")
	case crowded(text):
		return errCrowded
	}
	r.Body = io.NopCloser(bytes.NewReader(text))
	r.Header.Set("Content-Type", jsonType)
	return nil
}

// maxValues lies above what any sound body has. It bounds the cost of validation, which takes up to a kilobyte
// for each value that is at fault.
const maxValues = 25_000

var errCrowded = problem.New(problem.Invalid, "invalid_value",
	"the body has over %d values, and no list in it may have over %d entries; send less", maxValues, access.MaxListed)

// crowded reports whether some JSON has over maxValues values.
func crowded(text []byte) bool {
	values, quoted := 0, false
	for i := 0; i < len(text) && values <= maxValues; i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && (c == ',' || c == '[' || c == '{'):
			values++
		}
	}
	return values > maxValues
}

func storable(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }

// unmarshal words a mismatch of types in the API's terms rather than Go's.
func unmarshal(data []byte, into any) error {
	err := json.Unmarshal(data, into)
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return err
	}
	// The path also names the embedded structs on the way, which begin with a capital.
	path := slices.DeleteFunc(strings.Split(mismatch.Field, "."), func(part string) bool {
		return part != strings.ToLower(part)
	})
	if mismatch.Field == "" && strings.HasPrefix(mismatch.Value, "number ") {
		return errors.New("a number is out of range")
	}
	if mismatch.Value == "null" {
		return fmt.Errorf("%s: cannot be null; give a value, or leave it out", strings.Join(path, "."))
	}
	if kind := mismatch.Type.Kind(); kind == reflect.Int || kind == reflect.Int64 {
		return fmt.Errorf("%s: must be a whole number within range", strings.Join(path, "."))
	}
	return fmt.Errorf("%s: has the wrong type", strings.Join(path, "."))
}

// inputProblem words the first of huma's complaints. It never quotes a value, which could be a secret.
func inputProblem(status int, message string, causes []error) *problem.Error {
	var details []*huma.ErrorDetail
	for _, cause := range causes {
		if detail, ok := errors.AsType[*huma.ErrorDetail](cause); ok {
			details = append(details, detail)
		}
	}
	if len(details) == 0 {
		return problem.New(problem.Unreadable, "unreadable", "%s", message)
	}
	// A misspelt field also makes the right one missing, and is the more useful to hear of.
	unknown := slices.IndexFunc(details, func(d *huma.ErrorDetail) bool {
		return d.Message == "unexpected property" || d.Message == "unknown query parameter"
	})
	first := details[max(unknown, 0)]
	_, field, nested := strings.Cut(first.Location, ".")
	switch {
	case status == http.StatusBadRequest:
		return problem.New(problem.Unreadable, "unreadable", "the body is not valid JSON: %s", first.Message)
	case unknown >= 0:
		field = fmt.Sprintf("%.200s", field)
		return problem.New(problem.Invalid, "unknown_field",
			"%s: there is no such field or parameter; /docs lists them", field).At(field)
	case strings.HasPrefix(first.Message, "expected required property "):
		return problem.Value(strings.TrimPrefix(field+"."+strings.Fields(first.Message)[3], "."), "is required")
	case first.Message == "expected object" && strings.HasPrefix(field, "roles["):
		return problem.Value(field,
			`must be a grant such as {"role": "reader"} or {"role": "reader", "resource": "projects/p1"}`)
	case nested:
		return problem.Value(field, "%s", first.Message)
	}
	if field, cause, ok := strings.Cut(first.Message, ": "); ok {
		return problem.Value(field, "%s", cause)
	}
	return problem.New(problem.Invalid, "invalid_value", "%s: %s", first.Location, first.Message)
}
