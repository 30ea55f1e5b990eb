package kwtest

import (
	"encoding/json"
	"maps"
	"net/http"
	"strings"
	"testing"
)

// M is a JSON object. Its methods take a path of field names joined by dots.
type M map[string]any

// With returns a copy with some more fields.
func (m M) With(fields M) M {
	both := M{}
	maps.Copy(both, m)
	maps.Copy(both, fields)
	return both
}

// Get returns a value, or nil.
func (m M) Get(path string) any {
	first, rest, nested := strings.Cut(path, ".")
	if !nested {
		return m[first]
	}
	inner, _ := m[first].(map[string]any)
	return M(inner).Get(rest)
}

// Str returns a string, or "".
func (m M) Str(path string) string {
	text, _ := m.Get(path).(string)
	return text
}

// Int returns a number, or 0.
func (m M) Int(path string) int {
	number, _ := m.Get(path).(float64)
	return int(number)
}

// List returns a list of objects.
func (m M) List(path string) (items []M) {
	list, _ := m.Get(path).([]any)
	for _, item := range list {
		object, _ := item.(map[string]any)
		items = append(items, object)
	}
	return items
}

// Has fails the test unless each path holds the same JSON as in want.
func (m M) Has(t testing.TB, want M) {
	t.Helper()
	for path, value := range want {
		if got, want := asJSON(m.Get(path)), asJSON(value); got != want {
			t.Fatalf("%s is %s, want %s, in %s", path, got, want, asJSON(m))
		}
	}
}

func asJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

// Answer is an HTTP response. M is its body, if that is a JSON object.
type Answer struct {
	M
	Status int
	Header http.Header
	Text   string

	t       testing.TB
	request string
}

// Is fails the test unless the answer has a status.
func (a *Answer) Is(status int) *Answer {
	a.t.Helper()
	if a.Status != status {
		a.t.Fatalf("%.200s answered %d, want %d: %.2000s", a.request, a.Status, status, a.Text)
	}
	return a
}

// Has fails the test unless the body has some fields.
func (a *Answer) Has(want M) *Answer {
	a.t.Helper()
	a.M.Has(a.t, want)
	return a
}

var owedHeaders = map[int]string{
	http.StatusUnauthorized: "WWW-Authenticate", http.StatusTooManyRequests: "Retry-After", http.StatusServiceUnavailable: "Retry-After",
}

// Refused fails the test unless the answer is a problem with a status, whose detail names each of some causes.
func (a *Answer) Refused(status int, causes ...string) *Answer {
	a.t.Helper()
	if a.Is(status); a.Header.Get("Content-Type") != "application/problem+json" || a.Str("code") == "" || a.Int("status") != status {
		a.t.Fatalf("%.200s did not answer with a problem: %s", a.request, a.Text)
	}
	// A total quota has no time after which to try again.
	if name := owedHeaders[status]; name != "" && a.Header.Get(name) == "" && a.Str("code") != "quota_exceeded" {
		a.t.Fatalf("%.200s answered %d with no %s", a.request, status, name)
	}
	for _, cause := range causes {
		if !strings.Contains(a.Str("detail"), cause) {
			a.t.Fatalf("%.200s was refused without naming %q: %s", a.request, cause, a.Text)
		}
	}
	return a
}
