package yamldoc

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxNodes bounds the memory of a parsed document, in which each name and each value takes some 200 bytes.
const maxNodes = 1_200_000

var newline = []byte("\n")

// plainText returns a file in UTF-8, or in UTF-16 with a byte-order mark, as UTF-8 whose lines end in \n.
func plainText(data []byte) ([]byte, error) {
	if bytes.HasPrefix(data, []byte("\x1f\x8b")) || bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return nil, faultAt(1, "the file is compressed; unpack it first")
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data)
	if err != nil {
		return nil, err
	}
	if bytes.ContainsRune(data, '\r') {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), newline), []byte("\r"), newline)
	}
	number := 0
	for line := range bytes.SplitSeq(data, newline) {
		number++
		if !utf8.Valid(line) || bytes.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' }) {
			return nil, faultAt(number, "this is not UTF-8 text, or has a control character; save the file as plain UTF-8")
		}
	}
	return data, nil
}

// parseDocument reads YAML or JSON.
func parseDocument(data []byte) (*yaml.Node, error) {
	// Not all JSON is YAML to this parser: an escaped emoji is not.
	broken, _ := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage)))
	if mostNodes(data, broken == nil) > maxNodes {
		return nil, faultAt(1, "the file is too large to read, with over %d names and values; "+
			"split it, or take out what Keyward does not need", maxNodes)
	}
	if broken == nil {
		return (&jsonReader{Decoder: json.NewDecoder(bytes.NewReader(data)), data: data, line: 1}).node(), nil
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) {
		return nil, faultAt(1, "the file is empty; check that it was saved, and that it is the right one")
	} else if err != nil && bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		line := 1 + bytes.Count(data[:broken.Offset], newline)
		cure := cureNear(data, line, "check the commas and the quotes")
		return nil, faultAt(line, "this is not valid JSON: %v; %s", broken, cure)
	} else if err != nil {
		return nil, yamlFault(err, data)
	}
	if err := decoder.Decode(&second); err != nil && !errors.Is(err, io.EOF) {
		return nil, yamlFault(err, data)
	} else if err == nil && second.Content[0].Tag != NullTag {
		return nil, faultAt(second.Line, "a second document begins here; keep everything in one")
	}
	return first.Content[0], nil
}

// mostNodes counts the marks that can begin a node, since the YAML parser has no limit of its own. Those inside a
// text count too. In YAML, one mark can stand for a name and its value, as in {a, b}.
func mostNodes(data []byte, isJSON bool) int {
	count := func(marks ...string) (sum int) {
		for _, mark := range marks {
			sum += bytes.Count(data, []byte(mark))
		}
		return sum
	}
	if isJSON {
		return 1 + count(",", ":", "[", "{")
	}
	dashes := count("- ", "-\t", "-\n", "-\u0085", "-\u2028", "-\u2029")
	return 2 + 2*count(",", ":", "?", "{") + count("[") + dashes
}

// jsonReader turns valid JSON into nodes that know their lines.
type jsonReader struct {
	*json.Decoder
	data         []byte
	offset, line int
}

func (r *jsonReader) node() *yaml.Node {
	r.UseNumber()
	token, _ := r.Token()
	end := int(r.InputOffset())
	r.line, r.offset = r.line+bytes.Count(r.data[r.offset:end], newline), end
	n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: fmt.Sprint(token), Line: r.line}
	switch token.(type) {
	case string:
		n.Style = yaml.DoubleQuotedStyle
	case json.Number:
		n.Tag = "!!float"
	}
	switch token {
	case nil:
		n.Tag, n.Value, n.Style = NullTag, "", yaml.TaggedStyle // unlike a value that YAML leaves blank
	case true, false:
		n.Tag = boolTag
	case json.Delim('{'):
		n.Kind, n.Tag = yaml.MappingNode, "!!map"
	case json.Delim('['):
		n.Kind, n.Tag = yaml.SequenceNode, "!!seq"
	}
	if n.Kind != yaml.ScalarNode {
		for r.More() {
			n.Content = append(n.Content, r.node())
		}
		_, _ = r.Token()
	}
	return n
}
