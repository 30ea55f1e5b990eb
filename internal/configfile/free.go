package configfile

import (
	"encoding/json"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/yamldoc"
)

// freeValue is JSON whose fields no shape lists, such as entitlements. Equal values have equal texts.
type freeValue string

// maxFreeDepth also ends an alias that holds itself.
const maxFreeDepth = 32

func freeValueOf(decoded any) freeValue {
	text, _ := json.Marshal(decoded) // it has only what JSON has
	return freeValue(text)
}

// MarshalJSON returns the value itself.
func (v freeValue) MarshalJSON() ([]byte, error) { return []byte(v), nil }

// part takes the value apart, for writing.
func (v freeValue) part() *Part {
	decoded, _ := decode([]byte(v)) // freeValueOf wrote it
	return freePart(decoded)
}

func freePart(decoded any) *Part {
	v := new(Part)
	switch decoded := decoded.(type) {
	case map[string]any:
		v.form = fields
		for _, name := range slices.Sorted(maps.Keys(decoded)) {
			part := freePart(decoded[name])
			part.Name, v.Inner = name, append(v.Inner, part)
		}
	case []any:
		v.form = list
		for _, item := range decoded {
			v.Inner = append(v.Inner, freePart(item))
		}
	default:
		v.scalar = decoded
	}
	return v
}

// free reads any value. What JSON would not take for a number, such as 007 or 0x1f, is text.
func (r reader) free(n *yaml.Node, what string, depth int) any {
	switch {
	case !r.Present(n):
	case depth > maxFreeDepth:
		r.Fail(n, "%s is nested over %d deep; flatten it", what, maxFreeDepth)
	case n.Kind == yaml.MappingNode:
		object, decoded := r.Mapping(n, what), map[string]any{}
		for _, name := range r.Names(object) {
			decoded[name] = r.free(object[name], what, depth+1)
		}
		return decoded
	case n.Kind == yaml.SequenceNode:
		decoded := []any{}
		for _, item := range r.List(n, what) {
			decoded = append(decoded, r.free(item, what, depth+1))
		}
		return decoded
	case n.Tag == yamldoc.NullTag:
	case n.Tag == "!!bool":
		return r.Flag(n, what)
	case (n.Tag == "!!int" || n.Tag == "!!float") && json.Valid([]byte(n.Value)):
		return json.Number(n.Value)
	default:
		return r.text(n, what).Text()
	}
	return nil
}
