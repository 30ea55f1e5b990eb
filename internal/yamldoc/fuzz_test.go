package yamldoc

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

func nodesIn(n *yaml.Node) int {
	count := 1
	for _, inner := range n.Content {
		count += nodesIn(inner)
	}
	return count
}

// decoded is a node as package json would have it, with each number as it was written.
func decoded(n *yaml.Node) any {
	switch n.Tag {
	case "!!map":
		object := map[string]any{}
		for i := 0; i < len(n.Content); i += 2 {
			object[n.Content[i].Value] = decoded(n.Content[i+1])
		}
		return object
	case "!!seq":
		list := []any{}
		for _, item := range n.Content {
			list = append(list, decoded(item))
		}
		return list
	case "!!float":
		return json.Number(n.Value)
	case boolTag:
		return n.Value == "true"
	case NullTag:
		return nil
	}
	return n.Value
}

func FuzzJSONIsReadExactlyAndNoDocumentOutgrowsItsCount(f *testing.F) {
	for _, seed := range []string{
		`{"a": [1.10, "\ud83d\ude00", null, true, {}], "a": "again"}`, "{a, b, ? c}", "[a: b, ? c, {}]", "- - -\n  -\n-",
		"\ufeffa: &a\r\n  b:\r\nc: *a", "a: [", "{\"a\": 1,}}", "a: 1\n---\nb: 2", "\x1f\x8b", "", "a: *b",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		text, err := plainText([]byte(file))
		var root *yaml.Node
		if err == nil {
			root, err = parseDocument(text)
		}
		if fault, placed := errors.AsType[Fault](err); err != nil && (!placed || fault.Line < 1) {
			t.Fatalf("%q is refused with no line: %v", file, err)
		}
		if err == nil && nodesIn(root) > mostNodes(text, json.Valid(text)) {
			t.Fatalf("%q has %d nodes, and counts for %d", file, nodesIn(root), mostNodes(text, json.Valid(text)))
		}
		if !json.Valid([]byte(file)) || !utf8.ValidString(file) {
			return
		}
		var want any
		decoder := json.NewDecoder(strings.NewReader(file))
		decoder.UseNumber()
		if err := errors.Join(err, decoder.Decode(&want)); err != nil || !reflect.DeepEqual(decoded(root), want) {
			t.Fatalf("%q is not read as %v: %v", file, want, err)
		}
	})
}
