package routes

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	nullTag = "!!null"
	boolTag = "!!bool"
)

// reader takes values out of a document, and keeps the first fault. A nil node is a field that is
// left out, and reads as the zero value.
type reader struct{ err error }

func (r *reader) fail(n *yaml.Node, format string, args ...any) {
	r.err = cmp.Or(r.err, faultAt(n.Line, format, args...))
}

// object is a mapping whose aliases and merges are resolved.
type object map[string]*yaml.Node

// names are in the order of the file.
func (o object) names() []string {
	return slices.SortedFunc(maps.Keys(o), func(a, b string) int { return cmp.Or(o[a].Line-o[b].Line, strings.Compare(a, b)) })
}

func resolved(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

func (r *reader) object(n *yaml.Node, what string) object {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		r.fail(n, "%s must be a set of fields, each written name: value", what)
		return nil
	}
	var fields map[string]yaml.Node
	if err := n.Decode(&fields); err != nil {
		r.err = cmp.Or(r.err, yamlFault(err))
	}
	o := object{}
	for name, value := range fields {
		o[name] = resolved(&value)
	}
	// A value may begin below its name, and the name is what a person looks for.
	for pair := range slices.Chunk(n.Content, 2) {
		if value := o[pair[0].Value]; value != nil && pair[1].Alias == nil {
			value.Line = pair[0].Line
		}
	}
	return o
}

// only refuses the fields that are not known, since a misspelt one could open a route.
func (r *reader) only(o object, prefix string, known ...string) {
	for _, name := range o.names() {
		if !slices.Contains(known, name) {
			r.fail(o[name], "there is no field %s%s here; the fields are %s", prefix, name, prefix+strings.Join(known, ", "+prefix))
		}
	}
}

func (r *reader) list(n *yaml.Node, what string) (items []*yaml.Node) {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		r.fail(n, "%s must be a list", what)
		return nil
	}
	for _, item := range n.Content {
		items = append(items, resolved(item))
	}
	return items
}

func (r *reader) text(n *yaml.Node, what string) string {
	switch {
	case n == nil:
	case n.Kind != yaml.ScalarNode:
		r.fail(n, `%s must be text; put a value that begins with a brace in quotes, as in "{id}"`, what)
	case n.Tag == nullTag || strings.TrimSpace(n.Value) == "":
		r.fail(n, "%s is empty; give it a value, or leave it out", what)
	default:
		return strings.TrimSpace(n.Value)
	}
	return ""
}

// texts reads a list of texts, or one text alone.
func (r *reader) texts(n *yaml.Node, what string) (texts []string) {
	if n != nil && n.Kind != yaml.SequenceNode {
		return []string{r.text(n, what)}
	}
	for _, item := range r.list(n, what) {
		texts = append(texts, r.text(item, what))
	}
	return texts
}

func (r *reader) flag(n *yaml.Node, what string) bool {
	if n != nil && n.Tag != boolTag {
		r.fail(n, "%s must be true or false, with no quotes", what)
	}
	return n != nil && strings.EqualFold(n.Value, "true")
}
