package configfile

import (
	"encoding/json"
	"testing"
)

type sample struct {
	Name    string          `json:"name,omitzero"`
	Count   *int64          `json:"count,omitzero"`
	On      bool            `json:"on,omitzero"`
	Texts   []string        `json:"texts,omitzero"`
	Free    json.RawMessage `json:"free,omitzero"`
	Entries []struct {
		Name string `json:"name,omitzero"`
	} `json:"entries,omitzero"`
}

// readsBack fails the test unless a value is the same once it has been written, in either form, and read.
func readsBack(t *testing.T, want *Part) {
	t.Helper()
	for _, write := range []func() ([]byte, error){want.YAML, want.MarshalJSON} {
		text, err := write()
		var mistakes Mistakes
		if got := Read[sample](text, &mistakes); err != nil || mistakes.Err() != nil || !want.equals(got) {
			again, _ := json.Marshal(got)
			t.Fatalf("%q reads as %s: %v, %v", text, again, err, mistakes.Listed)
		}
	}
}

func FuzzWhatIsExportedReadsBackTheSame(f *testing.F) {
	f.Add("007", int64(-1), `{"<<": [1.10, "1.10", 1e3, null, "null", "“a”"], "": {}}`)
	f.Add(" a: b # c", int64(0), `"skimmed at 9"`)
	f.Add("two\nlines\n", int64(1), `{"a": "two\nlines\n", "😀": "\u0085\u007f"}`)
	f.Fuzz(func(t *testing.T, text string, count int64, free string) {
		object := sample{Name: text, Count: &count, Texts: []string{text}}
		if json.Valid([]byte(free)) && len(free) < 2*maxFreeDepth {
			object.Free = json.RawMessage(`{"a":` + free + "}")
		}
		part, err := Describe[sample](object)
		if err != nil {
			t.Fatal(err)
		}
		readsBack(t, part)
	})
}

func FuzzAFileIsReadOrEachMistakeHasALine(f *testing.F) {
	for _, seed := range []string{
		"x-a: &a {name: b}\nentries: [a, *a, {<<: *a}]\non: true\ncount: null\nfree: {a: [0x1f, 2030-01-31, ~]}",
		"name: >\n  folded\n\ntexts:\n- 1.10\n- !!str 2", "count: 1k\nnam: a\ntexts:", "free: &a [*a]", "[]",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		var mistakes Mistakes
		part := Read[sample]([]byte(file), &mistakes)
		if part == nil && mistakes.Listed == nil {
			t.Fatalf("%q is refused for no reason", file)
		}
		for _, m := range mistakes.Listed {
			if m.Line < 1 || m.Detail == "" {
				t.Fatalf("%q has the mistake %+v", file, m)
			}
		}
		if part != nil {
			readsBack(t, part)
		}
	})
}
