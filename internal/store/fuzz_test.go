package store

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

func FuzzAChangeIsCutUpAndPutTogetherByteForByte(f *testing.F) {
	f.Add(`{"a": [1, {"b": "}\""}], "c\u0041": null, "a": 1e3}`, uint8(200))
	f.Add(` [{"a": 1}]`, uint8(0))
	f.Add(` { "a" : "" } `, uint8(1))
	f.Fuzz(func(t *testing.T, text string, times uint8) {
		long := strings.Repeat(text, int(times))
		if strings.Join(slices.Collect(pieces(long)), "") != long {
			t.Fatalf("the pieces of %d times %q make another text", times, text)
		}
		var object map[string]json.RawMessage
		if json.Unmarshal([]byte(text), &object) != nil {
			return
		}
		var taken []string
		noted, _ := replaceFields(text, func(value string) (string, error) {
			taken = append(taken, value)
			return note + `"`, nil
		})
		if len(taken) < len(object) || !json.Valid([]byte(noted)) {
			t.Fatalf("%q became %q", text, noted)
		}
		whole, _ := replaceFields(noted, func(string) (value string, _ error) {
			value, taken = taken[0], taken[1:]
			return value, nil
		})
		if whole != text {
			t.Fatalf("%q came back as %q", text, whole)
		}
	})
}
