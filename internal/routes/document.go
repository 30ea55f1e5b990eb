package routes

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

func faultAt(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
}

// parseDocument reads YAML or JSON, in UTF-8 or in UTF-16 with a byte-order mark.
func parseDocument(data []byte) (*yaml.Node, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data)
	if err != nil {
		return nil, err
	}
	number := 0
	for line := range bytes.SplitSeq(data, []byte("\n")) {
		if number++; !utf8.Valid(line) || bytes.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' && r != '\r' }) {
			return nil, faultAt(number, "this is not UTF-8 text, or has a control character; save the file as plain UTF-8")
		}
	}
	// Not all JSON is YAML to this parser: an escaped emoji is not.
	broken, _ := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage)))
	if broken == nil {
		return (&jsonReader{Decoder: json.NewDecoder(bytes.NewReader(data)), data: data, line: 1}).node(), nil
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&first); errors.Is(err, io.EOF) {
		return nil, faultAt(1, "the file is empty; it needs routes, or an OpenAPI document")
	} else if err != nil && bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		return nil, faultAt(1+bytes.Count(data[:broken.Offset], []byte("\n")), "this is not valid JSON: %v", broken)
	} else if err != nil {
		return nil, yamlFault(err)
	}
	if err := decoder.Decode(&second); err != nil && !errors.Is(err, io.EOF) {
		return nil, yamlFault(err)
	} else if err == nil && second.Content[0].Tag != nullTag {
		return nil, faultAt(second.Line, "a second document begins here; keep all the rules in one")
	}
	return first.Content[0], nil
}

func yamlFault(err error) error {
	text := strings.TrimPrefix(err.Error(), "yaml: ")
	if strings.HasPrefix(text, "found ") || strings.HasPrefix(text, "mapping ") {
		text = "line 1: " + text // the parser leaves that line's number out
	}
	return fmt.Errorf("%s; check the indentation (spaces, not tabs), the quotes and the names", text)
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
	r.line, r.offset = r.line+bytes.Count(r.data[r.offset:end], []byte("\n")), end
	n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: fmt.Sprint(token), Line: r.line}
	switch token {
	case nil:
		n.Tag, n.Value = nullTag, ""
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
