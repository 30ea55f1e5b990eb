package importer

import (
	"bufio"
	"bytes"
	"fmt"
	"io"

	"go.yaml.in/yaml/v3"
)

// longestYAML is small because YAML is parsed whole, into as much as 200 times its size.
const longestYAML = 1 << 20

// readYAML reads Kong's configuration as the JSON that says the same on the same lines.
func (r *reader) readYAML() error {
	const cure = "give it as JSON, which deck gateway dump and deck file render write with --format json"
	text, err := io.ReadAll(io.LimitReader(r.open(), longestYAML+1))
	if err != nil {
		return err
	}
	if len(text) > longestYAML {
		r.Problems.refuse(1, "", "unreadable", "a YAML file can be at most 1 MiB; %s", cure)
		return nil
	}
	var document yaml.Node
	documents := yaml.NewDecoder(bytes.NewReader(text))
	out := &jsonWriter{line: 1}
	switch err := documents.Decode(&document); {
	case err != nil || len(document.Content) != 1:
		// The rest of the parser's message may quote a key.
		line := 1
		_, _ = fmt.Sscanf(fmt.Sprint(err), "yaml: line %d", &line)
		r.Problems.refuse(line, "", "unreadable",
			"this is not valid YAML; look near here for a tab, a no-break space, or a quote that is not closed")
	case documents.Decode(new(yaml.Node)) != io.EOF: //nolint:errorlint // the parser returns it bare
		r.Problems.refuse(1, "", "unreadable", "the file has several documents; import each by itself")
	case !out.write(document.Content[0], 0):
		r.Problems.refuse(out.line, "", "unreadable", "this YAML has a merge key, or too many aliases; %s", cure)
	default:
		open := func() *bufio.Reader { return bufio.NewReader(bytes.NewReader(out.text)) }
		return r.readJSON(open, bytes.TrimSpace(out.text))
	}
	return nil
}

type jsonWriter struct {
	text []byte
	line int
}

// write gives every scalar as text, so that a key made of digits stays as it was written.
func (w *jsonWriter) write(n *yaml.Node, depth int) bool {
	if depth > deepest || len(w.text) > 16*longestYAML || n.Tag == "!!merge" {
		return false
	}
	for ; w.line < n.Line; w.line++ {
		w.text = append(w.text, '\n')
	}
	brackets, between := "[]", ",,"
	switch {
	case n.Kind == yaml.AliasNode:
		return w.write(n.Alias, depth+1)
	case n.Kind == yaml.ScalarNode && n.Tag == "!!null":
		w.text = append(w.text, "null"...)
		return true
	case n.Kind == yaml.ScalarNode:
		w.text = append(w.text, jsonText(n.Value)...)
		return true
	case n.Kind == yaml.MappingNode:
		brackets, between = "{}", ",:"
	}
	w.text = append(w.text, brackets[0])
	for i, child := range n.Content {
		if i > 0 {
			w.text = append(w.text, between[i%2])
		}
		if !w.write(child, depth+1) {
			return false
		}
	}
	w.text = append(w.text, brackets[1])
	return true
}
