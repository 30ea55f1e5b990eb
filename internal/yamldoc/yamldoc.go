// Package yamldoc reads a YAML or JSON file that a person wrote. It takes the file as editors save it, bounds
// the work that a hostile one can cause, and goes on past a fault, so that all of them are told with their lines.
package yamldoc

import (
	"maps"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/skim"
)

// maxSkims is how often a file is skimmed for more before it is read whole.
const maxSkims = 4

// Read parses what an outline wants of a file, and gives it to fn. When fn turns out to need more, its result
// is dropped and it is called again. A file that cannot be parsed yields a [Fault].
func Read[T any](data []byte, outline skim.Outline, fn func(*Walker, *yaml.Node) (T, error)) (none T, _ error) {
	text, err := plainText(data)
	if err != nil {
		return none, err
	}
	read := func(text []byte, gaps map[skim.Gap]bool) (T, error) {
		root, err := parseDocument(text)
		if err != nil {
			return none, err
		}
		r := &Walker{objects: map[*yaml.Node]Mapping{}, gaps: gaps}
		r.seen = map[Fault]bool{}
		return fn(r, root)
	}
	keep := map[skim.Gap]bool{}
	for range maxSkims {
		gaps := map[skim.Gap]bool{}
		result, err := read(skim.Text(text, outline, keep), gaps)
		if len(gaps) == 0 {
			return result, err
		}
		maps.Copy(keep, gaps)
	}
	return read(text, nil)
}
