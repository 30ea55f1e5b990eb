package configfile

import (
	"bytes"
	"fmt"

	"go.yaml.in/yaml/v3"
)

// YAML writes a file that Read takes back unchanged. Each item has its own line, for the sake of diffs.
func (v *Part) YAML() ([]byte, error) {
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(v.node()); err != nil {
		return nil, err
	}
	err := encoder.Close()
	return text.Bytes(), err
}

func (v *Part) node() *yaml.Node {
	if free, is := v.scalar.(freeValue); is {
		return free.part().node()
	}
	n := &yaml.Node{Kind: yaml.ScalarNode}
	text, isText := v.scalar.(string)
	switch {
	case v.form == fields:
		n.Kind = yaml.MappingNode
	case v.form == list:
		n.Kind = yaml.SequenceNode
	case isText && (looksPasted(text) || text == "<<"):
		n.Value, n.Style = text, yaml.DoubleQuotedStyle
	case isText:
		n.Value, n.Tag = text, "!!str"
	case v.scalar == nil:
		n.Value = "null"
	default:
		n.Value = fmt.Sprint(v.scalar)
	}
	for _, part := range v.Inner {
		if v.form == fields {
			n.Content = append(n.Content, (&Part{scalar: part.Name}).node())
		}
		n.Content = append(n.Content, part.node())
	}
	return n
}
