package skim_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/skim"
)

// noExamples wants everything but the fields named x.
func noExamples(name string) skim.Outline {
	if name == "x" {
		return nil
	}
	return noExamples
}

// wellFormed each have one field named x, with a value in which the word "unwanted" stands.
var wellFormed = []string{
	"a: 1\nx: unwanted\nb: 2",
	"%YAML 1.1\n---\na:\n  x: # note\n    k: unwanted\n\n  # note\n  b: 2\n...\n",
	"x:\n- unwanted\n- - a\n  - k: v\n    l:\n-\nb: [1]\n",
	"a:\n  x: \"unwanted \\\"\n  b: within the quotes\n\\\\\"\n  c: 'it''s'\n",
	"a:\n  'x': 'unwanted ''\nb: within the quotes'\n  c: 3",
	"x: it's unwanted\n  \"and goes on\n\n  [here # note\nb: \"2\"",
	"x: |+ # note\n\n   unwanted: \"\n    # more\n   '\n\n # note\nb: >\n  kept\n",
	"a:\n  x: >2-\n       unwanted\n    b: 1\n  c: |\n  d: 1",
	"x: [it's, {a: \"]\", b}, # ]\n unwanted\n text, http://a/#b, ]\nb: {}",
	"{\n\t\"a\": {\"x\":[{\"k\":\"unwanted\\\\\"},\n-1.5,null]\n,\"b\":true},\"c\":[]}",
	"a: &k 1\nx: !!map &m\n  &n j: &k unwanted\n  l: *k\nb: *k\nc: *m",
	"x:\n  ? a long\n    name\n  : - unwanted\n  ? b\n? c\n: d: 1\n",
	"a: &a\n  b: 1\n  x: unwanted\nc:\n  <<: *a\n---\nsecond: 2",
}

func parse(text []byte) (*yaml.Node, error) {
	var root yaml.Node
	err := yaml.Unmarshal(text, &root)
	return &root, err
}

// differ says how a skimmed tree is not the whole one with gaps.
func differ(whole, skimmed *yaml.Node) error {
	if _, gap := skim.GapAt(skimmed); gap {
		return nil
	}
	if whole.Kind != skimmed.Kind || whole.Value != skimmed.Value || len(whole.Content) != len(skimmed.Content) {
		return fmt.Errorf("line %d has changed from %q to %q", whole.Line, whole.Value, skimmed.Value)
	}
	if whole.Value != "" && whole.Line != skimmed.Line {
		return fmt.Errorf("%q has moved from line %d to %d", whole.Value, whole.Line, skimmed.Line)
	}
	if whole.Alias != nil {
		if _, gap := skim.GapAt(skimmed.Alias); !gap && whole.Alias.Line != skimmed.Alias.Line {
			return fmt.Errorf("the alias on line %d leads elsewhere", whole.Line)
		}
	}
	for i := range whole.Content {
		if err := differ(whole.Content[i], skimmed.Content[i]); err != nil {
			return err
		}
	}
	return nil
}

// check skims a text that parses, and returns what is left.
func check(t interface{ Fatalf(string, ...any) }, text string) string {
	skimmed := skim.Text([]byte(text), noExamples, nil)
	if json.Valid([]byte(text)) && !json.Valid(skimmed) {
		t.Fatalf("%q is JSON, and %q is not", text, skimmed)
	}
	whole, err := parse([]byte(text))
	if err != nil {
		return text
	}
	less, err := parse(skimmed)
	if err == nil {
		err = differ(whole, less)
	}
	if err != nil {
		t.Fatalf("%q became %q: %v", text, skimmed, err)
	}
	return string(skimmed)
}

func FuzzWhatIsLeftParsesAsItDidInTheWhole(f *testing.F) {
	for _, text := range wellFormed {
		if left := check(f, text); strings.Contains(left, "unwanted") {
			f.Errorf("nothing was cut from %q", text)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { check(t, text) })
}

func TestWhateverAProgramWritesIsSkimmed(t *testing.T) {
	pieces := strings.Split(`a|x| |:|: |#| #|- |?|'|"|\|[|}|,|&a|*a|>|---|é`+"|\n|\t|"+strings.Repeat("long ", 30), "|")
	text := rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 5), func(parts []string) string {
		return strings.Join(parts, "")
	})
	value := text.AsAny()
	for range 3 {
		value = rapid.OneOf(value, rapid.SliceOfN(value, 0, 3).AsAny(), rapid.MapOfN(text, value, 0, 3).AsAny())
	}
	for seed := range 300 {
		doc := map[string]any{"a": value.Example(seed), "x": []any{value.Example(-seed), "unwanted"}, "z": 1}
		for _, marshal := range []func(any) ([]byte, error){yaml.Marshal, json.Marshal} {
			written, _ := marshal(doc)
			if _, err := parse(written); err == nil && strings.Contains(check(t, string(written)), "unwanted") {
				t.Fatalf("nothing was cut from %q", written)
			}
		}
	}
}

// A field that has slipped into a value that is cut must not vanish with it.
func TestAMistakeInTheStructureIsLeftForTheParser(t *testing.T) {
	for _, text := range []string{
		"x: text\n  a: 1", "x: 'text'\n  a: 1", "x:\n    k: text\n  a: 1", "x:\n  - text\n  a: 1",
		"x: [text\na: 1", "x: text: v", "x: \"text\na: 1\nb: \"more\"", "x: |\n    text\n  a: 1",
		"x:\n\ta: text", "x:\n  k: text\n  a\n", "x: {k: text\na: 1}",
		"x: " + strings.Repeat("[", 20_000) + strings.Repeat("]", 20_000),
	} {
		text = strings.Replace(text, "text", "a text that is worth cutting", 1)
		if _, err := parse(skim.Text([]byte(text), noExamples, nil)); err == nil {
			t.Errorf("%.40q parses once it is skimmed", text)
		}
	}
}

func TestWhatComesBeforeAMistakeIsStillCut(t *testing.T) {
	const text = "a:\n  x: [unwanted]\nx:\n  k: [unwanted]\n  l:\n    m: [unwanted]\n    n: o: p"
	left := skim.Text([]byte(text), noExamples, nil)
	_, err := parse(left)
	if err == nil || !strings.Contains(err.Error(), "line 7") || strings.Contains(string(left), "unwanted") {
		t.Errorf("%q is left, with the error %v", left, err)
	}
}

func TestAGapCanBeFilled(t *testing.T) {
	text := []byte("x: {k: &a needed}\nb: *a\nc: {x: unwanted}")
	root, err := parse(skim.Text(text, noExamples, nil))
	if err != nil {
		t.Fatal(err)
	}
	gap, found := skim.GapAt(root.Content[0].Content[3].Alias)
	left := string(skim.Text(text, noExamples, map[skim.Gap]bool{gap: true}))
	if !found || !strings.Contains(left, "needed") || strings.Contains(left, "unwanted") {
		t.Errorf("%q is left", left)
	}
}
