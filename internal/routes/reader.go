package routes

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/skim"
)

const (
	nullTag = "!!null"
	boolTag = "!!bool"
)

// maxValues bounds the work of reading a document, in which an alias or a shared list is read again
// at each use.
const maxValues = 2_000_000

// reader takes values out of a document, and goes on past a fault to find the others. A nil node is a
// field that is left out, and reads as the zero value. So does one that is at fault.
type reader struct {
	faults
	values  int
	objects map[*yaml.Node]object
	// gaps are the values that were needed, and had been skimmed off.
	gaps map[skim.Gap]bool
}

func (r *reader) fail(n *yaml.Node, format string, args ...any) { r.note(n.Line, format, args...) }

// spend counts values against maxValues, and reports whether reading may go on.
func (r *reader) spend(n *yaml.Node, values int) bool {
	if r.values += values; r.values > maxValues {
		r.stop(n.Line, "the file has over %d values, counting each use of an alias, a reference or a server; repeat less",
			maxValues)
	}
	return !r.stopped
}

// present reports whether a node has a value that may be read. Everything that reads one asks first.
func (r *reader) present(n *yaml.Node) bool {
	if n == nil {
		return false
	}
	gap, skimmed := skim.GapAt(n)
	if skimmed && r.gaps != nil {
		r.gaps[gap] = true
		return false
	}
	return r.spend(n, weight(n.Value))
}

// weight is how many values a text counts for.
func weight(text string) int { return 1 + len(text)/32 }

// object is a mapping whose aliases and merges are resolved. It is shared, and must not be changed.
type object map[string]*yaml.Node

// names are in the order of the file.
func (r *reader) names(o object) []string {
	for name, value := range o {
		if !r.spend(value, weight(name)) {
			return nil
		}
	}
	return slices.SortedFunc(maps.Keys(o), func(a, b string) int {
		return cmp.Or(o[a].Line-o[b].Line, strings.Compare(a, b))
	})
}

func resolved(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

// object does not use Node.Decode, whose time and memory grow with the square of a mapping's size.
func (r *reader) object(n *yaml.Node, what string) object {
	if !r.present(n) {
		return nil
	}
	if o, begun := r.objects[n]; begun {
		if o == nil {
			r.fail(n, "%s is merged into itself; correct the alias", what)
		}
		return o
	}
	if n.Kind != yaml.MappingNode {
		r.fail(n, "%s must be a set of fields, each written name: value", what)
		return nil
	}
	r.objects[n] = nil
	o := object{}
	for pair := range slices.Chunk(n.Content, 2) {
		name := resolved(pair[0])
		if !r.present(name) {
			continue
		}
		if name.Kind != yaml.ScalarNode || o[name.Value] != nil {
			r.fail(pair[0], "the name %.100q is there twice, or is not text; correct it", name.Value)
			continue
		}
		pair[1].Line = pair[0].Line // a value may begin below its name, and the name is what a person looks for
		o[name.Value] = resolved(pair[1])
	}
	r.merge(o)
	r.objects[n] = o
	return o
}

// merge replaces the field << by the fields that it names. The object's own win, and then the earlier.
func (r *reader) merge(o object) {
	const key = "<<"
	sources := []*yaml.Node{o[key]}
	if o[key] != nil && o[key].Kind == yaml.SequenceNode {
		sources = r.list(o[key], key)
	}
	delete(o, key)
	for _, source := range sources {
		other := r.object(source, key)
		for _, name := range r.names(other) {
			o[name] = cmp.Or(o[name], other[name])
		}
	}
}

// only refuses the fields that are not known, since a misspelt one could open a route.
func (r *reader) only(o object, prefix string, known ...string) {
	for _, name := range r.names(o) {
		if !slices.Contains(known, name) {
			fields := prefix + strings.Join(known, ", "+prefix)
			r.fail(o[name], "there is no field %s here; the fields are %s", visible(prefix+name), fields)
		}
	}
}

func (r *reader) list(n *yaml.Node, what string) (items []*yaml.Node) {
	if !r.present(n) || !r.spend(n, len(n.Content)) {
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
	case !r.present(n):
	case n.Kind != yaml.ScalarNode:
		r.fail(n, `%s must be text; put a value that begins with a brace in quotes, as in "{id}"`, what)
	case n.Tag == nullTag || strings.TrimSpace(n.Value) == "":
		r.fail(n, "%s is empty; give it a value, or leave it out", what)
	default:
		return strings.TrimSpace(n.Value)
	}
	return ""
}

// oneOrMore reads a list, or one item alone.
func (r *reader) oneOrMore(n *yaml.Node, what string) []*yaml.Node {
	if n != nil && n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	return r.list(n, what)
}

func (r *reader) texts(n *yaml.Node, what string) (texts []string) {
	for _, item := range r.oneOrMore(n, what) {
		if text := r.text(item, what); text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

func (r *reader) flag(n *yaml.Node, what string) bool {
	if !r.present(n) {
		return false
	}
	if n.Tag != boolTag {
		r.fail(n, "%s must be true or false, with no quotes", what)
		return false
	}
	return strings.EqualFold(n.Value, "true")
}
