package export

import (
	"bytes"
	"encoding/json"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/paging"
)

func TestACellIsTextWhereverASpreadsheetSplitsIt(t *testing.T) {
	for text, want := range map[string]string{
		"Mozilla/5.0 (X11; Linux x86-64)": "Mozilla/5.0 (X11; Linux x86-64)",
		"=1+1":                            "'=1+1",
		"\u00a0\u200b@SUM(A1)":            "'\u00a0\u200b@SUM(A1)",
		"＝1＋1":                            "'＝1＋1",
		`a;=cmd();b; "-1`:                 `a;'=cmd();b;' "-1`,
		"a\u0085=1\t=2\u202e":             "a\ufffd=1\ufffd=2\ufffd",
	} {
		if got := cell(text); got != want {
			t.Errorf("%q is written %q, want %q", text, got, want)
		}
	}
}

func TestJSONSaysTheSameOnOneLineWithNothingToSplitAt(t *testing.T) {
	letters := rapid.RuneFrom([]rune("a;=\"\\\n\x7f\u0085\u009b\u2028\u202eé😀"))
	rapid.Check(t, func(t *rapid.T) {
		want := map[string]string{"name": rapid.StringOf(letters).Draw(t, "name")}
		raw, _ := json.Marshal(want)
		var line bytes.Buffer
		if err := writeLines(&line, []*json.RawMessage{new(json.RawMessage(raw))}); err != nil {
			t.Fatal(err)
		}
		inCell := cell(json.RawMessage(raw))
		for _, text := range []string{inCell, strings.TrimSuffix(line.String(), "\n")} {
			var got map[string]string
			if json.Unmarshal([]byte(text), &got) != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s is written %s", raw, text)
			}
			if strings.ContainsAny(text, "\n\x7f\u0085\u009b\u2028\u202e") || strings.Contains(inCell, ";") {
				t.Fatalf("%q would be split", text)
			}
		}
	})
}

func TestOnlyADownloadForASpreadsheetSaysThatItIsUTF8(t *testing.T) {
	type row struct {
		Name string `json:"name"`
	}
	for format, want := range map[string]string{CSV: "name\nCafé\n", Spreadsheet: "\ufeffname\nCafé\n"} {
		w := httptest.NewRecorder()
		err := Stream(w, format, "rows", func(paging.Page) (*paging.List[*row], error) {
			return &paging.List[*row]{Items: []*row{{"Café"}}}, nil
		})
		if err != nil || w.Body.String() != want || !strings.Contains(w.Header().Get("Content-Disposition"), "rows.csv") {
			t.Errorf("%s is %q, %v, %v", format, w.Body, w.Header(), err)
		}
	}
}

func TestACellTooLongForASpreadsheetLosesItsLongestMembersAlone(t *testing.T) {
	raw, _ := json.Marshal(map[string]any{"name": "Large", "resources": []string{strings.Repeat("=", 40_000)}})
	const want = `{"name":"Large","resources":"(40004 bytes, which format=jsonl has whole)"}`
	if got := cell(json.RawMessage(raw)); got != want {
		t.Fatalf("the cell is %.200s", got)
	}
}
