package configfile

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// shape is what a value may be, as a Go type says.
type shape struct {
	kind     reflect.Kind
	nullable bool
	// names are a struct's fields in order, and item is a list's.
	names  []string
	fields map[string]*shape
	item   *shape
	// required are the fields that cannot be left out. patch is true for a struct that has none.
	required []string
	patch    bool
	// free is true for a value that may be any JSON.
	free bool
}

// optional is patch.Field and patch.Nullable, which stand for the value inside them.
type optional interface {
	Shape() (value reflect.Type, nullable bool)
}

var shapes sync.Map

func shapeFor[T any]() *shape {
	t := reflect.TypeFor[T]()
	known, found := shapes.Load(t)
	if !found {
		known, _ = shapes.LoadOrStore(t, shapeOf(t))
	}
	return known.(*shape)
}

func shapeOf(t reflect.Type) *shape {
	s := new(shape)
	if wrapper, ok := reflect.Zero(t).Interface().(optional); ok {
		t, s.nullable = wrapper.Shape()
	}
	if t.Kind() == reflect.Pointer {
		t, s.nullable = t.Elem(), true
	}
	if t == reflect.TypeFor[json.RawMessage]() {
		s.free = true
		return s
	}
	s.kind = t.Kind()
	if s.kind == reflect.Slice {
		s.item = shapeOf(t.Elem())
	}
	if s.kind != reflect.Struct {
		return s
	}
	s.fields = map[string]*shape{}
	for _, field := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		s.names = append(s.names, name)
		s.fields[name] = shapeOf(field.Type)
		if options == "" {
			s.required = append(s.required, name)
		}
	}
	s.patch = s.required == nil
	return s
}

// Describe writes an object as a file would have it. Only the fields of T are taken, so it holds nothing that
// the file could not set: no id, and no secret that Keyward made.
func Describe[T any](object any) (*Part, error) {
	text, err := json.Marshal(object)
	if err != nil {
		return nil, err
	}
	decoded, err := decode(text)
	return shapeFor[T]().describe(decoded), err
}

// decode keeps each number as it is written.
func decode(text []byte) (decoded any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err = decoder.Decode(&decoded)
	return decoded, err
}

func (s *shape) describe(decoded any) *Part {
	if s.free && decoded != nil {
		return &Part{scalar: freeValueOf(decoded)}
	}
	switch decoded := decoded.(type) {
	case map[string]any:
		v := &Part{form: fields}
		for _, name := range s.names {
			if inner, found := decoded[name]; found {
				part := s.fields[name].describe(inner)
				part.Name = name
				v.Inner = append(v.Inner, part)
			}
		}
		return v
	case []any:
		v := &Part{form: list}
		for _, item := range decoded {
			v.Inner = append(v.Inner, s.item.describe(item))
		}
		return v
	}
	return &Part{scalar: decoded}
}

// Within returns a set of fields, less those that T does not have.
func Within[T any](v *Part) *Part {
	foreign := func(part *Part) bool { return shapeFor[T]().fields[part.Name] == nil }
	return v.holding(slices.DeleteFunc(slices.Clone(v.Inner), foreign))
}
