package configfile

import (
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/keyward/keyward/internal/skim"
	"github.com/keyward/keyward/internal/yamldoc"
)

// MaxSize is the most bytes in a file.
const MaxSize = 16 << 20

// spare begins the name of a field, at the top of a file, that only holds values for aliases to repeat.
const spare = "x-"

// Read returns what is sound in a file with the shape of T, and adds the rest to its mistakes. The value is nil
// when nothing could be read.
func Read[T any](data []byte, mistakes *Mistakes) *Part {
	top := shapeFor[T]()
	outline := func(name string) skim.Outline {
		if top.fields[name] == nil && name != "<<" {
			return nil
		}
		return skim.Whole
	}
	var faults []yamldoc.Fault
	file, err := yamldoc.Read(data, outline, func(r *yamldoc.Walker, root *yaml.Node) (*Part, error) {
		file := reader{r}.fields(root, top, wholeFile)
		faults = r.Faults()
		return file, nil
	})
	if fault, ok := errors.AsType[yamldoc.Fault](err); ok {
		faults = []yamldoc.Fault{fault}
	} else if err != nil {
		faults = []yamldoc.Fault{{Line: 1, Cause: err.Error()}}
	}
	for _, fault := range faults {
		mistakes.add(Mistake{Line: fault.Line, Code: "invalid_file", Detail: fault.Cause})
	}
	return file
}

const wholeFile = "the file"

// reader's methods return nil for a value that is at fault.
type reader struct{ *yamldoc.Walker }

func (r reader) value(n *yaml.Node, s *shape, what string) *Part {
	if !r.Present(n) {
		return nil
	}
	switch {
	case !strings.HasPrefix(n.Tag, "!!") || n.Tag == "!!binary":
		r.Fail(n, "%s has the tag %s, which means nothing here; write the value itself", what, yamldoc.Visible(n.Tag))
	case n.Tag == yamldoc.NullTag:
		return r.null(n, s, what)
	case s.free:
		before := r.Noted()
		if value := r.free(n, what, 0); r.Noted() == before {
			return &Part{Line: n.Line, scalar: freeValueOf(value)}
		}
	case s.kind == reflect.Struct:
		return r.fields(n, s, what)
	case s.kind == reflect.Slice:
		return r.list(n, s.item, what)
	case s.kind == reflect.Bool:
		before := r.Noted()
		if flag := r.Flag(n, what); r.Noted() == before {
			return &Part{Line: n.Line, scalar: flag}
		}
	case s.kind == reflect.String:
		return r.text(n, what)
	default:
		return r.number(n, what)
	}
	return nil
}

// null must be written out. It often means no limit, and a list whose items are commented out reads as one.
func (r reader) null(n *yaml.Node, s *shape, what string) *Part {
	written := n.Value != "" || n.Style != 0
	switch {
	case s.nullable && written:
		return &Part{Line: n.Line}
	case s.nullable:
		r.Fail(n, "%s is blank; give it a value, write null, or leave it out", what)
	case s.kind == reflect.Slice:
		r.Fail(n, "%s has no value; write [] for none, or leave it out", what)
	default:
		r.Fail(n, "%s has no value; give it one, or leave it out", what)
	}
	return nil
}

func (r reader) fields(n *yaml.Node, s *shape, what string) *Part {
	before := r.Noted()
	object := r.Mapping(n, what)
	if object == nil {
		return nil
	}
	v := &Part{Line: n.Line, form: fields}
	for _, name := range r.Names(object) {
		if s.fields[name] == nil {
			if what != wholeFile || !strings.HasPrefix(name, spare) {
				r.Fail(object[name], "there is no field %s here; the fields are %s",
					yamldoc.Visible(name), strings.Join(s.names, ", "))
			}
		} else if part := r.value(object[name], s.fields[name], name); part != nil {
			part.Name = name
			v.Inner = append(v.Inner, part)
		}
	}
	if !slices.ContainsFunc(s.required, func(name string) bool { return v.Field(name) == nil }) {
		return v
	}
	if r.Noted() == before {
		r.Fail(n, "%s needs all of %s", what, strings.Join(s.required, ", "))
	}
	return nil
}

func (r reader) list(n *yaml.Node, item *shape, what string) *Part {
	if n.Kind != yaml.SequenceNode {
		r.Fail(n, "%s must be a list: put each entry on a line that begins with a dash, or write [a, b]", what)
		return nil
	}
	v := &Part{Line: n.Line, form: list}
	for _, node := range r.List(n, what) {
		if part := r.item(node, item, "an entry of "+what); part != nil {
			v.Inner = append(v.Inner, part)
		}
	}
	return v
}

// item takes a bare text for the first field of a set, which is its name.
func (r reader) item(n *yaml.Node, s *shape, what string) *Part {
	if s.kind != reflect.Struct || !s.patch || n.Kind != yaml.ScalarNode {
		return r.value(n, s, what)
	}
	name := r.value(n, s.fields[s.names[0]], what)
	if name == nil {
		return nil
	}
	name.Name = s.names[0]
	return &Part{Line: n.Line, form: fields, Inner: []*Part{name}}
}

// text is as it was typed, so 007 and 1.10 stay that.
func (r reader) text(n *yaml.Node, what string) *Part {
	switch {
	case n.Kind != yaml.ScalarNode:
		r.Fail(n, "%s must be text; put it in quotes if it has a bracket, a brace, or a colon before a space", what)
	case n.Style == 0 && looksPasted(n.Value):
		r.Fail(n, "%s begins or ends with a curly quote or an invisible character (%s); "+
			"type it again, or put it in straight quotes", what, yamldoc.Visible(n.Value))
	case n.Style&(yaml.FoldedStyle|yaml.LiteralStyle) != 0:
		return &Part{Line: n.Line, scalar: strings.TrimRight(n.Value, "\n")}
	default:
		return &Part{Line: n.Line, scalar: n.Value}
	}
	return nil
}

// looksPasted reports whether a text with no quotes is likely not what its writer sees.
func looksPasted(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	last, _ := utf8.DecodeLastRuneInString(text)
	invisible := func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
	return strings.ContainsRune("“”„‘’«", first) || slices.ContainsFunc([]rune{first, last}, invisible)
}

func (r reader) number(n *yaml.Node, what string) *Part {
	number, err := strconv.ParseInt(n.Value, 10, 64)
	if err != nil {
		r.Fail(n, "%s must be a whole number, in digits alone", what)
		return nil
	}
	return &Part{Line: n.Line, scalar: json.Number(strconv.FormatInt(number, 10))}
}
