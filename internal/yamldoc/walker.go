package yamldoc

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/skim"
)

// The tags of the values that are not text.
const (
	NullTag = "!!null"
	boolTag = "!!bool"
)

// maxValues bounds the work of reading a document, in which an alias or a shared list is read again
// at each use.
const maxValues = 2_000_000

// Walker takes values out of a document, and goes on past a fault to find the others. A nil node is a
// field that is left out, and reads as the zero value. So does one that is at fault.
type Walker struct {
	// MergeQuoted takes "<<" for a merge even in quotes, where YAML and JSON have it as a name like any other.
	MergeQuoted bool

	faults
	values  int
	objects map[*yaml.Node]Mapping
	// gaps are the values that were needed, and had been skimmed off.
	gaps map[skim.Gap]bool
}

// Fail notes a fault in a node.
func (w *Walker) Fail(n *yaml.Node, format string, args ...any) { w.Note(n.Line, format, args...) }

// Spend counts values against maxValues, and reports whether reading may go on.
func (w *Walker) Spend(n *yaml.Node, values int) bool {
	if w.values += values; w.values > maxValues {
		w.Stop(n.Line, "the file has over %d values, counting each part of a path and each use of an alias, "+
			"a reference or a server; shorten it, or repeat less", maxValues)
	}
	return !w.stopped
}

// Present reports whether a node has a value that may be read. Everything that reads one asks first.
func (w *Walker) Present(n *yaml.Node) bool {
	if n == nil {
		return false
	}
	gap, skimmed := skim.GapAt(n)
	if skimmed && w.gaps != nil {
		w.gaps[gap] = true
		return false
	}
	return w.Spend(n, Weight(n.Value))
}

// Weight is how many values a text counts for.
func Weight(text string) int { return 1 + len(text)/32 }

// Mapping is a set of fields whose aliases and merges are resolved. It is shared, and must not be changed.
type Mapping map[string]*yaml.Node

// Names are in the order of the file.
func (w *Walker) Names(o Mapping) []string {
	for name, value := range o {
		if !w.Spend(value, Weight(name)) {
			return nil
		}
	}
	return slices.SortedFunc(maps.Keys(o), func(a, b string) int {
		return cmp.Or(o[a].Line-o[b].Line, strings.Compare(a, b))
	})
}

func resolved(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

// Mapping does not use Node.Decode, whose time and memory grow with the square of a mapping's size.
func (w *Walker) Mapping(n *yaml.Node, what string) Mapping {
	if !w.Present(n) {
		return nil
	}
	if o, begun := w.objects[n]; begun {
		if o == nil {
			w.Fail(n, "%s is merged into itself; correct the alias", what)
		}
		return o
	}
	if n.Kind != yaml.MappingNode {
		w.Fail(n, "%s must be a set of fields, each written name: value", what)
		return nil
	}
	w.objects[n] = nil
	o, merges := Mapping{}, w.MergeQuoted
	for pair := range slices.Chunk(n.Content, 2) {
		name := resolved(pair[0])
		if !w.Present(name) {
			continue
		}
		if name.Kind != yaml.ScalarNode || o[name.Value] != nil {
			w.Fail(pair[0], "the name %.100q is there twice, or is not text; correct it", name.Value)
			continue
		}
		pair[1].Line = pair[0].Line // a value may begin below its name, and the name is what a person looks for
		o[name.Value], merges = resolved(pair[1]), merges || name.Tag == "!!merge"
	}
	merged := merges && o["<<"] != nil
	if merged {
		w.merge(o)
	}
	// A small one costs more to keep than to read again, unless aliases can lead to it.
	const fewFields = 4
	if w.objects[n] = o; n.Anchor == "" && !merged && len(o) <= fewFields {
		delete(w.objects, n)
	}
	return o
}

// merge replaces the field << by the fields that it names. The object's own win, and then the earlier.
func (w *Walker) merge(o Mapping) {
	const key = "<<"
	sources := []*yaml.Node{o[key]}
	if o[key] != nil && o[key].Kind == yaml.SequenceNode {
		sources = w.List(o[key], key)
	}
	delete(o, key)
	for _, source := range sources {
		other := w.Mapping(source, key)
		for _, name := range w.Names(other) {
			o[name] = cmp.Or(o[name], other[name])
		}
	}
}

// Only refuses the fields that are not known, since a misspelt one could leave something open.
func (w *Walker) Only(o Mapping, prefix string, known ...string) {
	for _, name := range w.Names(o) {
		if !slices.Contains(known, name) {
			fields := prefix + strings.Join(known, ", "+prefix)
			w.Fail(o[name], "there is no field %s here; the fields are %s", Visible(prefix+name), fields)
		}
	}
}

// List reads a list.
func (w *Walker) List(n *yaml.Node, what string) (items []*yaml.Node) {
	if !w.Present(n) || !w.Spend(n, len(n.Content)) {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		w.Fail(n, "%s must be a list", what)
		return nil
	}
	for _, item := range n.Content {
		items = append(items, resolved(item))
	}
	return items
}

// Text reads a text that is not empty, without the space around it.
func (w *Walker) Text(n *yaml.Node, what string) string {
	switch {
	case !w.Present(n):
	case n.Kind != yaml.ScalarNode:
		w.Fail(n, `%s must be text; put a value that begins with a brace in quotes, as in "{id}"`, what)
	case n.Tag == NullTag || strings.TrimSpace(n.Value) == "":
		w.Fail(n, "%s is empty; give it a value, or leave it out", what)
	default:
		return strings.TrimSpace(n.Value)
	}
	return ""
}

// OneOrMore reads a list, or one item alone.
func (w *Walker) OneOrMore(n *yaml.Node, what string) []*yaml.Node {
	if n != nil && n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	return w.List(n, what)
}

// Texts reads a list of texts, or one alone.
func (w *Walker) Texts(n *yaml.Node, what string) (texts []string) {
	for _, item := range w.OneOrMore(n, what) {
		if text := w.Text(item, what); text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

// Flag reads true or false.
func (w *Walker) Flag(n *yaml.Node, what string) bool {
	if !w.Present(n) {
		return false
	}
	if n.Tag != boolTag {
		w.Fail(n, "%s must be true or false, with no quotes", what)
		return false
	}
	return strings.EqualFold(n.Value, "true")
}
